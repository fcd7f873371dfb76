"""The audit of 3_fdp.ipynb. Each check gets its arguments from the notebook, by name."""

from fractions import Fraction
from functools import partial
from itertools import product

import numpy as np

import companion
from companion.book import (
    Finding,
    Range,
    agrees,
    at_least,
    at_most,
    check,
    estimates,
    exceeds,
    holds,
    tightest,
)

RANGES = {
    "alpha": Range(0.0001, 0.4),
    "n": Range(1, 5000),
    "effect": Range(0, 40, "(]"),
    "null_shares": Range(0, 1),
    "gammas": Range(0, 0.99),
    "correlations": Range(0, 1),
    "ratio_n": Range(1, 300),
    "ratio_gammas": Range(0, 0.99),
    "ratio_correlations": Range(-1, 1),
    "small_n": Range(2, 9),
    "small_gamma": Range(0, 0.99),
}

STEPS = ("down", "up")


def library_constants(size, alpha, gamma, **options):
    return companion.fdp_control(np.ones(size), alpha, gamma=gamma, **options).critical


@check("theorem-3.1")
def lehmann_and_romanos_constants_step_either_way(alpha, small_n, small_gamma, formula_1, normal, any_law):
    library = [library_constants(small_n, alpha, small_gamma, step=s, dependence="positive") for s in STEPS]
    return Finding(
        "supported",
        "For normal statistics with a common correlation, the largest P(FDP > gamma) of the two tests is "
        f"{np.max(list(normal.values())):.4g} at level {alpha:g}.",
        tightest("the exact P(FDP > gamma)", list(normal.values()), alpha, tolerance=1e-8),
        agrees("the step-up test's rate for identical statistics", normal["up"][-1], alpha, tolerance=1e-8),
        agrees("the library's constants, against formula (1)", library, formula_1),
        at_paper_settings=[exceeds("the worst rate without Assumption 2", list(any_law.values()), alpha)],
        note="The step-up test attains the level when the statistics are identical.",
    )


def gain_near(gain, rho):
    at = min(gain.index, key=lambda x: abs(x - rho))
    return f"{gain.loc[at].min():z.4f} to {gain.loc[at].max():z.4f} at rho = {at:g}"


@check("figure-1")
def stepping_up_gains_power(alpha, simulated, exact, best, gain):
    """`best` is the exact sweep if there is one. `gain` has a row for each correlation, in rising order."""
    always = [
        at_most("P(FDP > gamma)", estimates(best, rate="P(FDP > gamma)"), alpha, tolerance=1e-8),
        at_least("the gain in power from stepping up", gain.to_numpy(), 0, tolerance=1e-8),
    ]
    if exact is not None:
        always.append(agrees("the simulated rates, against the exact ones", simulated, exact, tolerance=1e-8))
    return Finding(
        "reproduced",
        f"Both tests hold their level, and stepping up adds power: {gain_near(gain, 0.9)}, but only "
        f"{gain_near(gain, 0.5)}.",
        exceeds(
            "the gain at the highest correlation, against that at the lowest", gain.iloc[-1], gain.iloc[0]
        ),
        at_any_setting=always,
        note="At the paper's settings that is less than Remark 3.1 suggests for moderate correlation. We "
        "compared with the remark's words; our copy lacks the printed figure.",
    )


def rescaling_checks(step, alpha, gamma, bases, rescaled, worst):
    """The lesson's rescaled bases keep the level, and are the library's."""
    found, ours = ([x[name, step] for name in bases] for x in (worst, rescaled))
    options = {"step": step, "dependence": "positive"}
    library = [library_constants(len(x), alpha, gamma, base=x, **options) for x in bases.values()]
    return (
        tightest("the exact P(FDP > gamma) of four rescaled bases", found, alpha, tolerance=1e-8),
        agrees("the library's constants, against the formula", library, ours),
    )


def printed_choices(i, gamma, n1):
    """The j over which the draft maximizes to get m(i)."""
    return [j for j in range(1, n1 + 1) if gamma * j // (1 - gamma) + 1 == i]


@check("theorem-3.2")
def any_base_can_be_rescaled_to_step_down(alpha, small_gamma, bases, rescaled, worst):
    return Finding(
        "corrected",
        "With the rank m(i) defined in every case the theorem holds: four rescaled bases have rates of at "
        f"most {max(max(worst[name, 'down']) for name in bases):.4g} at level {alpha:g}.",
        holds(
            "no j meets the printed definition of m(1) when n1 = 0",
            not printed_choices(1, Fraction(1, 10), 0),
        ),
        holds("none does when gamma = 1/2 and n1 = 20", not printed_choices(1, Fraction(1, 2), 20)),
        *rescaling_checks("down", alpha, small_gamma, bases, rescaled, worst),
        note="In the draft of 2011, m(i) is undefined when every null is true, or when gamma is 1/2 or more. "
        "The appendix notebook proves the mended form; our proofs are model-written and not peer-reviewed.",
    )


@check("theorem-3.3")
def any_base_can_be_rescaled_to_step_up(seed, alpha, small_n, small_gamma, formula_1, bases, rescaled, worst):
    drawn = np.random.default_rng([seed, 2]).exponential(size=(300, small_n)).cumsum(axis=1) ** 2
    rivals = [
        library_constants(small_n, alpha, small_gamma, base=x, step="up", dependence="positive")
        for x in drawn
    ]
    return Finding(
        "supported",
        "Under positive dependence, four bases rescaled for stepping up have rates of at most "
        f"{max(max(worst[name, 'up']) for name in bases):.4g} at level {alpha:g}.",
        *rescaling_checks("up", alpha, small_gamma, bases, rescaled, worst),
        at_most(
            "the largest ratio of 300 rescaled random bases to formula (1)", np.max(rivals / formula_1), 1
        ),
        note="None has a constant above Lehmann and Romano's, so none is more powerful than the step-up test "
        "of Theorem 3.1.",
    )


@check("remark-3.2")
def lehmann_and_romanos_base_needs_no_rescaling(alpha, c1, lehmann_romano, worst):
    cases = product((1, 7, 30), (0, 0.1, 0.29, 0.5, 0.8), STEPS)
    scales = [c1(lehmann_romano(size, gamma, 1), gamma, step) for size, gamma, step in cases]
    others = [worst[key] for key in product(("BH", "GBS"), STEPS)]
    return Finding(
        "reproduced",
        f"C(1) is 1 for Lehmann and Romano's base in all {len(scales)} cases tried, and the BH and GBS "
        "constants, once rescaled, control the FDP too.",
        agrees("C(1) for Lehmann and Romano's base", scales, 1),
        at_most("the exact rates of rescaled BH and GBS", others, alpha, tolerance=1e-8),
    )


def mended_checks(alpha, found):
    """The mended test keeps its level under the worst joint law, and has the library's constants."""
    return (
        tightest(
            "the mended test's worst case with a normal pair law", found["worst case"], alpha, tolerance=1e-8
        ),
        agrees(
            "the library's constants, against the mended formula", found.library, found.ours, tolerance=1e-10
        ),
    )


@check("theorem-3.4")
def the_step_down_pair_bound_needs_a_later_subscript(
    alpha,
    calibrate,
    step_down_bounds,
    steep,
    nine_obvious,
    steep_rate,
    steep_bound,
    on_lottery,
    searched,
    paired_down,
):
    """The two counterexamples have level 0.05, whatever the notebook's alpha."""
    mended = partial(companion.step_down, critical=calibrate(step_down_bounds, steep, 0.1, np.multiply, 0.05))
    mended_rates = [companion.exact(mended, nine_obvious).fdp_exceedance(0.1), searched["mended"]]
    return Finding(
        "corrected",
        "With one subscript as printed in the draft of 2011, a test of 12 independent p-values has "
        f"P(FDP > 0.1) = {steep_rate.value:.4g} at level 0.05; with the subscript of its proof the "
        "theorem holds.",
        exceeds(
            "the exact rate with independent p-values, against its bound",
            steep_rate,
            steep_bound["as printed"],
        ),
        agrees("that printed bound, against the level", steep_bound["as printed"], 0.05),
        agrees("that rate, against the value found by hand", steep_rate, 1 / 2, tolerance=1e-8),
        agrees(
            "the printed test's rate with Lehmann and Romano's constants, under a contrived law",
            [on_lottery["as printed"], searched["as printed"]],
            11 * 0.05 / 8,
            tolerance=1e-8,
        ),
        at_most("the mended test's rate in both examples", mended_rates, 0.05),
        *mended_checks(alpha, paired_down),
        note="The first example has steeply rising constants. The library uses the mended form, which the "
        "appendix notebook proves; our proofs are model-written and not peer-reviewed.",
    )


def printed_step_up_c2(base, gamma, pair):
    """The draft's step-up C(2), symbol for symbol. It shares no code with the lesson or the library."""
    n, a, share = len(base), np.append(0, base), Fraction(str(gamma))
    F = pair(a[:, None], a).tolist()
    m = [0] + [max(j for j in range(1, n + 1) if int(share * j) + 1 <= i) for i in range(1, n + 1)]

    def G(r, s):
        return F[r][s] - F[r - 1][s] - F[r][s - 1] + F[r - 1][s - 1]

    def least_over_K(n0):
        t, rungs = [min(m[i], i + n - n0) for i in range(n0 + 1)], range(1, n0 + 1)
        first = [n0 * (a[t[r]] - a[t[r - 1]]) / r for r in rungs]
        second = [
            n0 * (a[t[r]] - a[t[r - 1]]) / r**2
            + sum(n0 * (n0 - 1) * G(t[r], t[s]) / (r * s) for s in range(r, n0 + 1))
            + n0 * (n0 - 1) * (F[t[r]][t[r]] - F[t[r]][t[r - 1]]) / r**2
            for r in rungs
        ]
        return min(sum(first[:K]) + sum(second[K:]) for K in rungs)

    return max(map(least_over_K, range(1, n + 1)))


def the_party_breaks_the_printed_bound(party, stairs, pair_law, party_bound):
    """Only an interval matters, so its midpoint stands for each null p-value of an outcome."""
    middles, rate = (party.edges[1:] + party.edges[:-1]) / 2, 0
    for counts, zeros, chance in zip(party.counts, party.zeros, party.probability, strict=True):
        reject = companion.step_up([*np.repeat(middles, counts), *[0] * zeros], stairs).reject
        rate += chance * (4 * reject[: party.n0].sum() > reject.sum())
    literal = printed_step_up_c2(stairs, 0.25, partial(pair_law, party))
    return (
        exceeds("the exact rate under a contrived law, against the printed bound", rate, literal),
        agrees(
            "the lesson's printed bound there, against the literal one", party_bound["as printed"], literal
        ),
        at_most("that rate, against the mended bound", rate, party_bound["mended"]),
    )


def the_printed_beta_is_beyond_the_proof(usual, usual_beta, proved):
    """At a point of Figure 2: n = 50, gamma = 0.1, level 0.05 and correlation 0.3."""
    pair = companion.normal_pair(0.3, sided=1)
    literal = printed_step_up_c2(usual_beta["as printed"] * usual, 0.1, pair)
    library = library_constants(50, 0.05, 0.1, step="up", pair=pair)[-1]
    return (
        agrees("at n = 50, the literal printed bound at the lesson's printed beta", literal, 0.05),
        exceeds("that beta, against the mended one", usual_beta["as printed"], usual_beta["mended"]),
        exceeds("the proved bound at that beta, against the level", proved["as printed"], 0.05),
        agrees(
            "the library's beta there, against the mended one", library, usual_beta["mended"], tolerance=1e-10
        ),
        agrees(
            "both betas and that bound, against the digits in the erratum",
            [usual_beta["as printed"], usual_beta["mended"], proved["as printed"]],
            [0.02822, 0.02688, 0.05274],
            tolerance=5e-6,
        ),
    )


@check("theorem-3.5")
def the_step_up_pair_bound_needs_wider_cells(
    alpha,
    small_gamma,
    formula_1,
    calibrate,
    stepping_up,
    party,
    stairs,
    pair_law,
    party_bound,
    usual,
    usual_beta,
    proved,
    paired_up,
):
    early_sum, mended = (
        calibrate(stepping_up[version], formula_1, small_gamma, np.multiply, alpha)[-1]
        for version in ("with only the sum as printed", "mended")
    )
    return Finding(
        "corrected",
        f"With G of the 2011 draft read literally, the bound can be {party_bound['as printed']:.4f} "
        "where the true rate is 0.05; with the cells of its proof the theorem holds.",
        *the_party_breaks_the_printed_bound(party, stairs, pair_law, party_bound),
        *the_printed_beta_is_beyond_the_proof(usual, usual_beta, proved),
        at_most(
            "the last constant with only the inner sum as printed, against the mended one", early_sum, mended
        ),
        *mended_checks(alpha, paired_up),
        at_paper_settings=[
            exceeds("the ratio of the mended last constant to that one", mended / early_sum, 1)
        ],
        note="That example is contrived. With Lehmann and Romano's base at a point of Figure 2, the printed "
        f"beta is {usual_beta['as printed']:.5f} and the mended one {usual_beta['mended']:.5f}. The inner "
        "sum also starts one term early, which alone would only cost power. The library uses the mended "
        "form, which the appendix notebook proves; our proofs are model-written and not peer-reviewed.",
    )


@check("remark-3.3")
def the_last_choice_is_romano_and_shaikhs(alpha, small_n, small_gamma, formula_1, last_K, best_K, theirs):
    last, best, divisors = ([x[step] for step in STEPS] for x in (last_K, best_K, theirs))
    library = [library_constants(small_n, alpha, small_gamma, step=step) for step in STEPS]
    return Finding(
        "reproduced",
        f"At the last choice of K both bounds give Romano and Shaikh's divisors, {last[0]:.4f} and "
        f"{last[1]:.4f}, so the best choice is never worse.",
        agrees("the bounds at the last K, against Romano and Shaikh's divisors", last, divisors),
        agrees(
            "the library's constants, against formula (1) over those", library, [formula_1 / x for x in last]
        ),
        at_paper_settings=[exceeds("their divisors, against the best K for independence", divisors, best)],
    )


@check("figure-2")
def pairs_raise_the_constants(ratio_gammas, rhos, ratios):
    """Each table of `ratios` has a row for each gamma, and a column for each correlation."""
    down, up = ratios["down"], ratios["up"]
    middle, row = np.abs(rhos).argmin(), np.abs(np.subtract(ratio_gammas, 0.1)).argmin()
    gone = rhos[(down < 1 + 1e-9).all(axis=0)]
    return Finding(
        "reproduced",
        f"At gamma = {ratio_gammas[row]:g} and rho = {rhos[middle]:g}, the constants are "
        f"{down[row, middle]:.4f} times Romano and Shaikh's stepping down, and {up[row, middle]:.4f} times "
        "theirs stepping up.",
        exceeds("the step-up ratio at every correlation below 1", up[:, rhos < 1], 1),
        agrees("the step-up ratio at a correlation of 1", up[:, rhos == 1], 1, tolerance=1e-9),
        exceeds("the step-down ratio at every correlation up to 0", down[:, rhos <= 0], 1),
        agrees("the step-down ratio at the two highest correlations", down[:, -2:], 1, tolerance=1e-9),
        at_any_setting=[at_least("the ratio to Romano and Shaikh's constants", [down, up], 1)],
        note=f"Stepping down the gain is gone in every panel by rho = {min(gone, default=1):g}, and stepping "
        "up only at rho = 1. We compared the mended formulas with the words of Remark 3.3; our copy lacks "
        "the printed figure.",
    )
