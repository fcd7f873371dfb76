"""The audit of 3_stepup.ipynb. Each check gets its arguments from the notebook, by name."""

from itertools import product

import numpy as np

import companion
from companion.book import Finding, Range, agrees, at_most, check, exceeds, holds, tightest

RANGES = {
    "alpha": Range(0.001, 0.5),
    "n": Range(2, 300),
    "k": Range(1, lambda n: n),
    "gamma": Range(0.001, 0.5),
    "effect": Range(0, 10, "(]"),
    "correlations": Range(0, 1),
}


def is_the_librarys(construction, critical, n0, **error):
    """Whether a law of the lesson has the arrangements and chances of `step_up_law`."""
    ours, theirs = construction(critical, n0, **error), companion.step_up_law(critical, n0, **error)
    arranged_alike = np.array_equal(ours.counts, theirs.counts) and np.array_equal(ours.zeros, theirs.zeros)
    return arranged_alike and np.allclose(ours.probability, theirs.probability)


@check("theorem-7")
def d1_is_the_least_safe_divisor(alpha, n, holm_base, against_k_fwe, theorem_7):
    cases = list(theorem_7[["k", "D1", "true nulls"]].itertuples(index=False))
    written = {k: alpha * holm_base(k, n) / d1 for k, d1, _ in cases}
    library = [companion.k_fwer_stepup(np.ones(n), alpha, k=k).critical for k in written]
    return Finding(
        "supported",
        "Stepping up with the generalized Holm constants divided by D1 has a worst k-FWE of "
        f"{theorem_7['worst case'].max():.4g}, and a smaller divisor breaks control.",
        agrees("the constants written out, against the library's", list(written.values()), library),
        tightest("the worst k-FWE over all joint laws", theorem_7["worst case"], alpha, tolerance=1e-9),
        holds(
            "the explicit law is the library's",
            [is_the_librarys(against_k_fwe, written[k], n0, k=k) for k, _, n0 in cases],
        ),
        agrees("the k-FWE simulated on the explicit law", theorem_7["attaining law"], alpha),
        exceeds("the worst k-FWE with D1 smaller by 1%", theorem_7["D1 less 1%"], alpha),
        note="An explicit law attains the level.",
    )


@check("constant-d1")
def stepping_up_halves_the_constants(d1, peaks, undivided):
    small, tops = list(product((1, 2, 3, 10), (10, 17, 100))), [peak.value for peak in peaks]
    closed_form, summed = [companion.constant_d1(*x).value for x in small], [d1(*x) for x in small]
    rounded_up = [rate / 2.1315 for rate in undivided.values()]
    return Finding(
        "reproduced",
        f"For k = 1, D1 is {tops[0]:.6f} for every s from 17 on, and less below; the printed 2.1314 is that "
        "value rounded.",
        agrees("D1 for k = 1 and s = 17, against the printed value", d1(1, 17), 2.1314, tolerance=5e-5),
        agrees("D1 at s = 100 and a million, against s = 17", [d1(1, 100), tops[0]], d1(1, 17)),
        at_most("the worst FWE at level 0.05 with the divisor 2.1315", rounded_up, 0.05),
        agrees("D1 for large s and k up to 1000, against 2 to one digit", tops, 2, tolerance=0.5),
        at_any_setting=[agrees("the library's closed form, against the sum", closed_form, summed)],
        note="For other k the constants are roughly halved, as stated: for large s the divisor rises only "
        f"from {tops[0]:.2f} to {tops[-1]:.2f} as k goes from 1 to 1000.",
    )


@check("theorem-8")
def d2_is_the_least_safe_divisor(alpha, n, d2, scales, against_fdp, theorem_8):
    written = {g: alpha * companion.base_constants(g, n) / d2[g] for g in theorem_8["gamma"]}
    library = [companion.fdp_control(np.ones(n), alpha, gamma=g, step="up").critical for g in written]
    return Finding(
        "supported",
        "Stepping up with the constants (8) divided by D2 has a worst P(FDP > gamma) of "
        f"{theorem_8['worst case'].max():.4g}, and a smaller divisor breaks control.",
        agrees("D2 by (10), against the library's", list(d2.values()), [x.value for x in scales.values()]),
        agrees("the constants written out, against the library's", list(written.values()), library),
        tightest("the worst rate over all joint laws", theorem_8["worst case"], alpha, tolerance=1e-9),
        holds(
            "the explicit law is the library's",
            [is_the_librarys(against_fdp, written[g], scales[g].n0, gamma=g) for g in written],
        ),
        agrees("the rate simulated on the explicit law", theorem_8["attaining law"], alpha),
        exceeds("the worst rate with D2 smaller by 1%", theorem_8["D2 less 1%"], alpha),
        note="Formulas (10) and (11) give the library's D2, and an explicit law attains the level.",
    )


@check("theorem-8-any-base")
def formula_10_is_exact_for_any_starting_constants(alpha, bases, predicted, searched):
    by_formula = [alpha * s2 / s2.max() for s2 in predicted.values()]
    worst = [searched[case] for case in predicted]
    return Finding(
        "supported",
        f"For {len(bases)} shapes of starting constants, formula (10) gave the exact worst case at every "
        "number of true nulls.",
        agrees("the worst rate over all joint laws, against (10)", worst, by_formula, tolerance=1e-9),
        tightest("that worst rate", worst, alpha, tolerance=1e-9),
        note="So its maximum is a safe divisor, and the smallest one.",
    )


@check("median-fdp")
def the_median_allows_larger_constants(n, gamma, ratio, ratios, outcomes):
    return Finding(
        "reproduced",
        f"Control of the median FDP has larger constants than Benjamini-Yekutieli at {np.sum(ratio > 1)} of "
        f"the {n} ranks, and at least {ratio.min():.2f} times theirs at the others.",
        exceeds("the share of ranks at which the median has the larger constant", np.mean(ratio > 1), 0.5),
        at_any_setting=[agrees("P(FDP > gamma) on the worst law", outcomes.fdp_exceedance(gamma), 0.5)],
        note="We compared with the slides' words, at the settings of their example, as our copy has neither "
        "the graph nor its settings. The advantage shrinks as s or gamma grows: at s = 1000 the least ratio "
        f"is {ratios[1000, 0.1].min():.2f}, and at gamma = 0.5 the median wins at only "
        f"{np.mean(ratios[100, 0.5] > 1):.0%} of the ranks.",
    )
