"""The audit of 7_clinical_trial.ipynb. Each check gets its arguments from the notebook, by name."""

from functools import partial
from itertools import product

import numpy as np
from scipy import special

import companion
from companion.book import Finding, Range, agrees, at_least, at_most, check, exceeds, holds, margin

RANGES = {
    "alpha": Range(0.001, 0.2),
    "blocks": Range(2, 8),
    "sizes": Range(lambda blocks: blocks, 1_000_000),
    "search_steps": Range(1, 10_000),
    "search_draws": Range(2, 100_000),
}

LAST_DIGIT = 1e-4
R = "R (better)"
PRINTED = {
    "Procedure 1": [R, R, "NR", "-", "-", "-", "-", "-"],
    "Procedure 2": [R, R, R, "NR", "-", "-", "-", "-"],
    "Bonferroni": [R, R, "NR", "NR", R, "NR", R, "NR"],
}
CORRELATIONS = np.arange(-20, 21) / 20
EFFECTS = [0, 1e-6, 0.1, 0.3, 0.6, 1, 1.5, 2, 3, 4, 5]


def as_printed(table_1, name):
    return table_1[name].to_numpy()[:8] == PRINTED[name]


@check("table-1")
def the_fixed_sequences_decide_as_printed(trial, two_sided, df, table_1):
    others = trial.index != "D2-P"
    return Finding(
        "reproduced",
        "Procedure 1 rejects {} hypotheses and Procedure 2 rejects {}, each in favour of the drug.".format(
            *table_1.loc["Number rejected", ["Procedure 1", "Procedure 2"]]
        ),
        agrees(
            "the seven p-values that the degrees of freedom were not fitted to, against the printed ones",
            two_sided(df)[others],
            trial.p.to_numpy()[others],
            # Half a digit for the printed p-value, and at most 0.8 of that for the rounding of its statistic.
            tolerance=0.9 * LAST_DIGIT,
        ),
        holds("the column of Procedure 1 is as printed", as_printed(table_1, "Procedure 1")),
        holds("the column of Procedure 2 is as printed", as_printed(table_1, "Procedure 2")),
        note=f"The p-values are those of t statistics on about {df} degrees of freedom, which the paper does "
        "not state.",
    )


@check("table-1-bonferroni")
def bonferroni_rejects_three_not_four(alpha, trial, decisions, table_1):
    rejected, differing = (
        decisions["Bonferroni"].reject.sum(),
        trial.index[~as_printed(table_1, "Bonferroni")],
    )
    return Finding(
        "corrected",
        f"Bonferroni rejects {rejected} hypotheses where the table has 4: it cannot reject D3-P, since "
        "0.0135 > 0.05/8.",
        exceeds("the p-value of D3-P, against alpha/8", trial.p["D3-P"], alpha / 8),
        holds("D3-P is the one entry that differs", list(differing) == ["D3-P"]),
        agrees("the number that Bonferroni rejects", rejected, 3),
        note="The other seven entries are right. Procedure 2 rejects as many, so this strengthens the "
        "paper's case.",
    )


def against_placebo(procedure, theta, patients):
    """The exact mdFWER of a fixed sequence on the four comparisons with placebo, for each row of effects.

    Given the placebo's mean they are independent, so the rate is one integral.
    """
    factor, weights = special.roots_hermitenorm(60)
    loadings = np.sqrt(patients[:0:-1] / (patients[:0:-1] + patients[0]))
    cut_offs = -special.ndtri(procedure(np.ones(4)).critical / 2)
    reached, errs = 1, 0
    for effect, loading, c in zip(theta.T[:, :, None], loadings, cut_offs, strict=True):
        mean, spread = effect + loading * factor, np.sqrt(1 - loading**2)
        up, down = special.ndtr((mean - c) / spread), special.ndtr((-c - mean) / spread)
        errs = errs + reached * (up * (effect <= 0) + down * (effect >= 0))
        reached = reached * (up * (effect > 0) + down * (effect < 0))
    return errs @ weights / weights.sum()


@check("trial-dependence")
def the_theorems_cover_only_the_comparisons_with_placebo(
    seed,
    replicates,
    alpha,
    trial,
    fitting,
    procedures,
    contrasts,
    implied_statistics,
    misses,
    patients,
    correlation,
    whole_plan,
):
    # A predicted statistic has the rounding of two printed ones, and is compared with a third.
    rounding, printed = 2 * LAST_DIGIT, trial.t.to_numpy()[4:]
    signs = np.sign(contrasts @ np.arange(5))
    signed = correlation * np.outer(signs, signs)
    grid = np.array(list(product([0, 1e-9, -1e-9, 1, -1, 3, 8, -8], repeat=4)))
    exact = against_placebo(procedures["Procedure 2"], grid, patients)
    law = companion.Normal([3, 2, -0.5, 0], cov=correlation[:4, :4])
    run = companion.simulate(procedures, law, 10 * replicates, rng=[seed, 11])["Procedure 2"]
    return Finding(
        "corrected",
        "The four comparisons with placebo are positively dependent, but the whole list of eight has a "
        f"correlation of {signed.min():.2f}, so no theorem of the paper covers it.",
        agrees(
            f"the other four statistics for arms of {patients.tolist()}, against the printed ones",
            implied_statistics(patients)[4:],
            printed,
            tolerance=rounding,
        ),
        exceeds(
            "the miss of the next best sizes, against the rounding", np.partition(misses, 1)[1], rounding
        ),
        holds("their degrees of freedom fit the p-values", patients.sum() - 5 in fitting),
        exceeds("the least correlation among the comparisons with placebo", signed[:4, :4].min(), 0),
        at_most("the exact mdFWER of those four at these sizes", exact, alpha, tolerance=1e-9),
        agrees(
            "a simulation of one such case, against its exact mdFWER",
            run.mdfwer(),
            against_placebo(procedures["Procedure 2"], law.theta[None], patients),
        ),
        holds(
            "when the response rises with the dose, two contrasts are negatively correlated", signed.min() < 0
        ),
        at_most("the simulated mdFWER of the whole plan", whole_plan, alpha),
        note="The conclusions rest on the comparisons with placebo. Theorem 4 covers them for equal arms, "
        "and the table implies nearly equal ones. With a known variance, Procedure 2 kept its level for "
        "every dose-response curve tried.",
    )


def errs(procedure, t, theta):
    """Whether the procedure makes an error on each row of normal statistics."""
    rejected = procedure(2 * special.ndtr(-np.abs(t)), sign=t, axis=-1).reject
    return (rejected & (t * theta <= 0)).any(axis=-1)


def pair_mdfwer(procedure, a, b):
    """The exact mdFWER of two hypotheses, by correlation, first effect and second effect.

    The cut-offs divide the plane into 25 rectangles, on each of which the decisions are constant. We ask the
    procedure about one point in each, and add up the chances of those on which it errs.
    """
    edges, middle = np.array([-np.inf, -b, -a, a, b, np.inf]), (a + b) / 2
    one_in_each = np.array(list(product([-b - 1, -middle, 0, middle, b + 1], repeat=2)))
    grid = np.array(list(product(EFFECTS, repeat=2)))
    wrong, below = errs(procedure, one_in_each, grid[:, None]), special.ndtr(edges - grid[:, :, None])
    cdf = [companion.normal_pair(rho)(below[:, 0, :, None], below[:, 1, None, :]) for rho in CORRELATIONS]
    rectangles = np.diff(np.diff(cdf, axis=2), axis=3).reshape(-1, *wrong.shape)
    return (rectangles * wrong).sum(axis=2).reshape(-1, len(EFFECTS), len(EFFECTS))


def the_proof_for_two(alpha, sorting, a, b, boxes, chance):
    """The conclusion on a grid, and the two steps that lead to it."""
    rates = {name: pair_mdfwer(procedure, a, b) for name, procedure in sorting.items()}
    turned = np.unique(np.abs(CORRELATIONS), return_inverse=True)
    G, S, mirror = (
        np.array([[chance(box, theta, rho) for theta in EFFECTS] for rho in turned[0]])[turned[1]]
        for box in boxes.values()
    )
    # With no effect, the mirror image of G is an error too.
    by_boxes = alpha + G * np.where(np.equal(EFFECTS, 0), 2, 1) - S - mirror
    largest = [rate.max(axis=(1, 2)) for rate in rates.values()]
    return [
        agrees(
            "the constants of Holm and Hochberg for two hypotheses, against alpha/2 and alpha",
            [procedure(np.ones(2)).critical for procedure in sorting.values()],
            [alpha / 2, alpha],
        ),
        at_most("the exact mdFWER of two hypotheses", largest, alpha, tolerance=1e-9),
        agrees(
            "our formula for Hochberg's, against that rate",
            by_boxes,
            rates["Hochberg"][:, :, 0],
            tolerance=1e-9,
        ),
        at_most("the chance of the box G, less that of S", G - S, 0, tolerance=1e-9),
    ]


def weighted_errors(procedure, cut_off, theta, A, size, rng):
    """The mdFWER of T = theta + AZ, from draws that all lie where an error is possible.

    An error needs some T_i beyond the cut-off on a wrong side. These zones are half-spaces, whose chances sum
    to mu. Pick a zone in proportion to its chance, draw a point in it, and count the N zones that contain the
    point. Dividing by N undoes the multiple counting: the mdFWER is mu E(1{error} / N).
    """
    rng = np.random.default_rng(rng)
    z, pick, depth = rng.standard_normal((size, theta.size)), rng.random(size), 1 - rng.random(size)
    null = theta == 0
    outward, chance = np.vstack([-A, A[null]]), special.ndtr(-cut_off - np.append(theta, theta[null]))
    zone = np.searchsorted(np.cumsum(chance)[:-1], pick * chance.sum())
    # Replace the component of z along the zone's normal by a draw from the tail.
    push = -special.ndtri(depth * chance[zone]) - np.einsum("ij,ij->i", z, outward[zone])
    t = theta + (z + push[:, None] * outward[zone]) @ A.T
    zones = np.count_nonzero((t <= -cut_off) | (null & (t >= cut_off)), axis=1)
    return companion.Estimate.mean_of(chance.sum() * errs(procedure, t, theta) / np.maximum(zones, 1))


def worst_normal(measure, search, effects_at, search_draws, replicates, n, rng):
    """The lesson's search, over all correlations of n statistics: the worst law, and its rate anew."""

    def law(point):
        # Fading columns favour strong correlations, which a plain random matrix would seldom have.
        A = (point[n:].reshape(n, n) - 0.5) * 0.7 ** np.arange(n)
        return effects_at(point[:n]), A / np.linalg.norm(A, axis=1, keepdims=True)

    best = search(lambda x, draws: measure(*law(x), 4 * search_draws, draws).value, n + n * n, rng)
    theta, A = law(max(best, key=lambda x: round(measure(*law(x), 40 * search_draws, rng).value, 9)))
    return companion.Normal(theta, cov=A @ A.T), measure(theta, A, 10 * replicates, rng)


def plain_simulations(winners, seed, replicates):
    """Each (procedure, law, rate) agrees with a run that draws every statistic, unless that would be slow."""
    small, plain = [x for x in winners if x[1].n <= 300], []
    for number, (procedure, law, _) in enumerate(small):
        size = min(10 * replicates, max(500 * replicates // law.n, 1))
        plain.append(companion.simulate({"it": procedure}, law, size, rng=[seed, 7, number])["it"].mdfwer())
    return agrees("plain simulations of the worst laws, against those rates", plain, [x[2] for x in small])


@check("open-problem")
def no_normal_law_is_found_to_break_hochberg(
    seed,
    replicates,
    alpha,
    blocks,
    search_draws,
    sorting,
    a,
    b,
    boxes,
    chance,
    search,
    effects_at,
    ns,
    free,
    weak,
    independent_nulls,
    adaptive_cut,
    planted,
    planted_apart,
    hardest,
):
    def adaptive_bonferroni(p, axis):
        return p <= adaptive_cut(lambda t: np.sum(p > t, axis=axis, keepdims=True))

    hochberg, few = sorting["Hochberg"], [3, 4, 6]
    finer = partial(
        worst_normal, partial(weighted_errors, hochberg, a), search, effects_at, search_draws, replicates
    )
    general = [finer(n, np.random.default_rng([seed, 6, n])) for n in few]
    few_nulls = [companion.exact(hochberg, companion.Normal([0] * n)).mdfwer() for n in few]
    rates = [rate for _, rate in free + weak + general]
    winners = [(hochberg, *x) for x in free + weak + general] + [(adaptive_bonferroni, *x) for x in planted]
    return Finding(
        "open",
        "No jointly normal law was found under which Holm or Hochberg with signs exceeds alpha, in searches "
        f"with up to {ns[-1]:,} hypotheses.",
        *the_proof_for_two(alpha, sorting, a, b, boxes, chance),
        at_most("the worst mdFWER found, on fresh draws", rates, alpha),
        at_most("that found by the library's search", hardest.rate, alpha),
        plain_simulations(winners, seed, replicates),
        at_paper_settings=[
            at_least(
                "the worst mdFWER found at each n, against that of independent true nulls",
                [rate for _, rate in free + general],
                independent_nulls + few_nulls,
            ),
            exceeds("the worst mdFWER found for a planted fault", planted[-1][1], alpha),
            at_most("the same, among independent statistics", planted_apart[1], alpha),
        ],
        note=f"We searched one-factor laws with {blocks} blocks, and all correlations for up to {few[-1]} "
        f"hypotheses. An excess of {max(map(margin, rates)):.4f} at any winner would have shown, but a "
        "search can miss a narrow peak. Our proofs for two normal statistics, and for Holm with more, are "
        "model-written and not peer-reviewed. Hochberg with three or more stays open.",
    )
