"""The audit of 3_stepdown.ipynb. Each check gets its arguments from the notebook, by name."""

from functools import partial

import numpy as np

import companion
from companion.book import Finding, Range, agrees, at_most, check, estimates, exceeds, holds, tightest

RANGES = {
    "alpha": Range(0.001, 0.2),
    "n": Range(10, 300),
    "gamma": Range(0, 0.5),
    "n_small": Range(2, 20),
    "k": Range(1, lambda n, n_small: min(n, n_small)),
    "effect": Range(0, 10, "(]"),
    "correlations": Range(0, 1),
    "sizes": Range(5, 1000),
    "gammas": Range(0, 0.5),
}


def same_nulls(law, other):
    """Whether two lotteries arrange the null p-values alike, with the same chances."""
    return np.array_equal(law.counts, other.counts) and np.allclose(law.probability, other.probability)


@check("theorem-2")
def bonferroni_for_k_errors_is_sharp(alpha, n_small, theorem_2):
    library = [companion.bonferroni(np.ones(n_small), alpha, k=k).critical[0] for k in theorem_2["k"]]
    return Finding(
        "supported",
        f"Testing each hypothesis at k alpha / s has a worst k-FWE of {theorem_2['worst case'].max():.4g}, "
        "and an explicit joint law attains it.",
        agrees("the level of each test", library, theorem_2["level of each test"]),
        tightest("the worst k-FWE over all joint laws", theorem_2["worst case"], alpha, tolerance=1e-9),
        agrees("the k-FWE simulated on the explicit law", theorem_2["attaining law"], alpha),
    )


@check("theorem-3")
def no_constant_of_generalized_holm_can_rise(alpha, n_small, k, constants, holm_k, staircase, theorem_3):
    laws = [
        (staircase(n_small, k, i, alpha), companion.holm_law(n_small, alpha, k=k, rank=i))
        for i in theorem_3["i"]
    ]
    return Finding(
        "supported",
        f"The generalized Holm test has a worst k-FWE of {theorem_3['worst case'].max():.4g}, and raising "
        "any one constant from the kth on breaks control.",
        agrees("formula (7), against the library", constants, holm_k(np.ones(n_small)).critical),
        holds("the explicit law is the library's", [same_nulls(*pair) for pair in laws]),
        tightest("the worst k-FWE over all joint laws", theorem_3["worst case"], alpha, tolerance=1e-9),
        agrees("the k-FWE simulated on the explicit laws", theorem_3["attaining law"], alpha),
        exceeds("the worst k-FWE with one constant 1% larger", theorem_3["if raised"], alpha, tolerance=1e-9),
        note="For each of those ranks an explicit law attains the level.",
    )


@check("augmentation")
def augmentation_is_valid_and_wasteful(
    alpha, n_small, k, constants_7, augmented_by_hand, counts, comparison, run
):
    augmented_holm = partial(companion.augmented_holm, alpha=alpha, k=k)
    near_constants = [factor * constants_7(n_small + k, 1, alpha) for factor in (0.999, 1.001)]
    on_worst_law = run(augmented_holm, companion.holm_law(n_small, alpha), 3)
    generalized, augmented = (estimates(comparison, procedure=name, rate="power") for name in counts)
    (of_small, _), (augmented_of_small, of_large) = counts.values()
    return Finding(
        "supported",
        f"Augmented Holm controls the k-FWE, but rejects {augmented_of_small} of five small p-values where "
        f"generalized Holm rejects {of_small}, and also rejects {of_large} that are 0.5 or more.",
        holds(
            "the rule written out decides as the library does, on each side of Holm's constants",
            [(augmented_by_hand(p, k, alpha) == augmented_holm(p).reject).all() for p in near_constants],
        ),
        agrees("its k-FWE on the worst law for Holm's test", on_worst_law.fwer(k), alpha),
        exceeds(
            "rejections among five small p-values, generalized against augmented",
            of_small,
            augmented_of_small,
        ),
        exceeds("its rejections among p-values of 0.5 and more", of_large, 0),
        at_paper_settings=[
            exceeds("power with most effects, generalized against augmented", generalized[-1], augmented[-1]),
            exceeds("power with fewest effects, augmented against generalized", augmented[0], generalized[0]),
        ],
        note="At the default settings it has less power when effects are many. It is not dominated: when "
        "they are few it has more.",
    )


@check("theorem-4")
def constants_8_serve_under_positive_dependence(
    alpha, gamma, n_exact, constants_8, undivided, normal, broken, run
):
    rates, library = normal["P(FDP > gamma)"], undivided(np.ones(n_exact)).critical
    on_worst_law = run(undivided, broken.law, 4).fdp_exceedance(gamma)
    return Finding(
        "supported",
        f"For positively correlated normal tests, the constants (8) give a P(FDP > gamma) of at most "
        f"{max(map(float, rates)):.4f} at level {alpha:g}.",
        agrees("formula (8), against the library", constants_8(n_exact, gamma, alpha), library),
        tightest("the exact rate of normal statistics", rates, alpha, tolerance=1e-9),
        agrees("the rate simulated on the worst joint law", on_worst_law, broken.rate),
        at_paper_settings=[exceeds("the worst rate over all joint laws", broken.rate, alpha)],
        note="Some assumption is needed: at the default settings another joint law takes the rate above "
        "alpha.",
    )


@check("theorem-5")
def an_error_needs_one_of_simes_events(alpha, inclusion, normal):
    errors, rates = inclusion["points with FDP > 0.4"], normal["P(FDP > gamma)"]
    return Finding(
        "supported",
        f"At all {errors.sum():,} points tried where the FDP exceeds gamma, one of the first M ordered null "
        "p-values meets its Simes constant.",
        exceeds("points tried at which the FDP exceeds gamma", errors, 0),
        holds("none of them lies outside the union", inclusion["outside the union"] == 0),
        tightest("the exact rate, against the bound", rates, normal["bound"], tolerance=1e-8),
        at_most("the bound", normal["bound"], alpha, tolerance=1e-8),
        note="The resulting bound holds for normal statistics, where Simes' inequality keeps it at most "
        "alpha.",
    )


@check("lemma-1")
def the_bound_on_a_union_is_sharp(shapes, in_groups, unions):
    bound = unions["bound (9)"]
    return Finding(
        "supported",
        f"For {len(shapes)} sets of constants, bound (9) equals the largest chance of the union over all "
        "joint laws, and an explicit law attains it.",
        tightest("the largest chance, against (9)", unions["worst case"], bound, tolerance=1e-9),
        agrees("that chance, against (9) from both sides", unions["worst case"], bound, tolerance=1e-9),
        holds(
            "the explicit law is the library's",
            [same_nulls(in_groups(beta, 8), companion.union_law(beta, 8)) for beta in shapes.values()],
        ),
        agrees("the chance simulated on the explicit law", unions["attaining law"], bound),
    )


@check("bh-by")
def the_harmonic_divisor_is_what_the_fdr_needs(alpha, n_small, bh, by, against_the_fdr, fdr, run):
    true_nulls, independent, bh_worst, by_worst = (fdr[column] for column in fdr)
    share, harmonic = alpha * true_nulls / n_small, np.sum(1 / np.arange(1, n_small + 1))
    simulated = [
        [run(rule, against_the_fdr(rule(np.ones(n_small)).critical, n0), 6, n0).fdr() for n0 in true_nulls]
        for rule in (bh, by)
    ]
    return Finding(
        "supported",
        f"With {n_small} true nulls the FDR of Benjamini-Hochberg is {float(independent.iloc[-1]):.4g} under "
        f"independence and {bh_worst.max():.4g} on its worst law, and that of Benjamini-Yekutieli is "
        f"{by_worst.max():.4g} at worst.",
        tightest(
            "the exact FDR of Benjamini-Hochberg, independent tests", independent, alpha, tolerance=1e-9
        ),
        agrees("that FDR, against alpha times the share of true nulls", independent, share, tolerance=1e-9),
        agrees("its exact FDR on the worst law, against C_s times as much", bh_worst, harmonic * share),
        tightest("the exact FDR of Benjamini-Yekutieli on its worst law", by_worst, alpha),
        agrees("that FDR, against alpha times the share of true nulls", by_worst, share),
        agrees("the FDR simulated on those laws", simulated, [bh_worst, by_worst]),
        note="With fewer true nulls, each rate is in proportion to their share.",
    )


@check("theorem-6")
def the_harmonic_divisor_controls_the_fdp(alpha, n, gamma, constants_8, harmonic_divisor, theorem_6):
    written = constants_8(n, gamma, alpha) / harmonic_divisor(n, gamma)
    library = companion.fdp_control(np.ones(n), alpha, gamma=gamma, bound="harmonic").critical
    worst = theorem_6["worst rate"]
    return Finding(
        "supported",
        "Divided by the harmonic number, the constants (8) have a P(FDP > gamma) of at most "
        f"{worst.max():.4g} under the worst joint law.",
        agrees("the constants, against the library's", written, library),
        tightest("the worst rate over all joint laws", worst, alpha, tolerance=1e-9),
        agrees("the worst rate at s = 9, gamma = 0.1", worst[0], alpha, tolerance=1e-9),
        note="They attain alpha when gamma s < 1, where the test is Holm's.",
    )


@check("divisor-d")
def the_divisor_d_controls_the_fdp(alpha, n, gamma, bounds, c, d, worst_by_n0, bases, any_base):
    library = [
        companion.fdp_control(np.ones(len(base)), alpha, gamma=gamma, base=base).critical
        for base in bases.values()
    ]
    written = [np.minimum(alpha * base / x, 1) for base, x in zip(bases.values(), any_base["D"], strict=True)]
    worst = alpha * worst_by_n0(n, gamma).max() / d.value
    return Finding(
        "supported",
        f"Divided by D, the constants (8) have a P(FDP > gamma) of {worst:.4f} under the worst joint law, "
        "and other starting constants keep the level with their own D.",
        agrees("the library's D, against the bound written out", d.value, bounds.max()),
        agrees("the library's constants for six starting shapes", library, written),
        at_most("D, against the harmonic number", d.value, c),
        tightest(
            "the worst rate over all joint laws", [worst, *any_base["worst rate"]], alpha, tolerance=1e-9
        ),
        note="The slides give no formula; ours is Guo, He and Sarkar's.",
    )


@check("constant-d")
def the_printed_example_is_right(n, gamma, too_many, bounds, c, d, gains):
    logarithm, gain = np.log(too_many(gamma, n) + 0.5) + 0.5772156649, c / d.value - 1
    return Finding(
        "reproduced",
        f"D is {d.value:.4f}, at {d.n0} true nulls, and C_11 is {c:.4f}, as printed, which makes the "
        f"constants {gain:.0%} larger than Theorem 6's.",
        agrees("D", bounds.max(), 2.0385, tolerance=5e-5),
        agrees("the number of true nulls that gives it", bounds.argmax() + 1, 55),
        agrees("the harmonic number", c, 3.0199, tolerance=5e-5),
        agrees("its approximation by a logarithm", logarithm, c, tolerance=0.005),
        agrees("the gain in the example, against 50% to one digit", gain, 0.5, tolerance=0.05),
        note=f"The slides' table is not shown. In ours the median gain is {np.median(gains):.0%}, and the "
        f"range is from {gains.min(axis=None):.0%}, where the test is Holm's, to {gains.max(axis=None):.0%}.",
    )


@check("near-optimal")
def the_constants_are_nearly_optimal_for_small_gamma(alpha, n, gamma, constants_8, d, room, factors):
    """The factor is for the constants (8) over D, so those must be what the library uses by default."""
    example, beyond = room(n, gamma), [room(14, 0.2), room(100, 0.5)]
    library = companion.fdp_control(np.ones(n), alpha, gamma=gamma).critical
    return Finding(
        "reproduced",
        f"In the slides' example the constants could be multiplied by {example:.3f} and no more, and the "
        "factor is within 1.06 at every setting tried with gamma at most 0.1.",
        at_most("the factor by which all constants could grow", [example, *factors.to_numpy().flat], 1.06),
        exceeds("that factor at the two larger gammas", beyond, 1.06),
        at_any_setting=[
            agrees("the constants, against the library's", constants_8(n, gamma, alpha) / d.value, library)
        ],
        note="It is not a bound for larger gamma, which the slides do not discuss: it is "
        f"{beyond[0]:.3f} at s = 14, gamma = 0.2, and {beyond[1]:.3f} at s = 100, gamma = 0.5.",
    )
