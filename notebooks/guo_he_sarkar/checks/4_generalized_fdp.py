"""The audit of 4_generalized_fdp.ipynb. Each check gets its arguments from the notebook, by name."""

import warnings
from fractions import Fraction
from itertools import product

import numpy as np
from scipy.stats import norm

import companion
from companion import base_constants, constant_c3, normal_pair
from companion.book import Finding, Range, agrees, at_most, check, estimates, exceeds, tightest

RANGES = {
    "alpha": Range(0.0001, 0.4),
    "n": Range(2, 5000),
    "k": Range(2, lambda n: n),
    "effect": Range(0, 40, "(]"),
    "null_shares": Range(0, 1),
    "gammas": Range(0, 0.99),
    "correlations": Range(0, 1),
    "ratio_sizes": Range(lambda ratio_ks: max(ratio_ks), 5000),
    "ratio_ks": Range(2, lambda ratio_sizes: min(ratio_sizes)),
    "ratio_correlations": Range(-1, 1),
    "small_n": Range(3, 9),
    "small_gamma": Range(0, 0.99),
}


def library_constants(size, alpha, gamma, **options):
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # It warns when pairs lose power.
        return companion.fdp_control(np.ones(size), alpha, gamma=gamma, **options).critical


def margin_checks(alpha, gamma, step, found):
    """`found` has a row for each base and k, with the flat base last."""
    library = [
        library_constants(len(x.start), alpha, gamma, k=x.k, step=step, base=x.start)
        for x in found.itertuples()
    ]
    worst = list(found["worst case"])
    return (
        tightest("the gamma-kFDP under the worst of all joint laws", worst, alpha, tolerance=1e-8),
        agrees("that worst case when all constants are equal", worst[-1], alpha, tolerance=1e-8),
        agrees("the library's constants, against the formula", library, found.ours),
    )


@check("theorem-4.1")
def stepping_down_from_the_margins(alpha, small_n, small_gamma, margins_down, left_out):
    return Finding(
        "corrected",
        "The proof in the draft of 2011 leaves out a case, but the theorem holds: over all joint laws of "
        f"{3 * small_n} p-values, the worst gamma-kFDP found is {max(margins_down['worst case']):.4g}.",
        exceeds("the exact chance of the errors left out, with 3 false nulls among 20", left_out, 0),
        *margin_checks(alpha, small_gamma, "down", margins_down),
        note="The case is that of errors that come with few correct rejections, where the constant can also "
        "call for an undefined rank m(k). The appendix notebook proves the theorem; our proofs are "
        "model-written and not peer-reviewed.",
    )


@check("theorem-4.2")
def stepping_up_from_the_margins(alpha, small_n, small_gamma, margins_up):
    return Finding(
        "supported",
        f"In each case tried, no joint law of {3 * small_n} p-values takes the step-up test's gamma-kFDP "
        f"above {alpha:g}, and one attains it.",
        *margin_checks(alpha, small_gamma, "up", margins_up),
        agrees("every worst case, against alpha", margins_up["worst case"], alpha, tolerance=1e-8),
    )


def romano_d2(size, gamma):
    """The step-up divisor as Romano's slides print it: a sum over ranks."""
    a = np.append(0, base_constants(gamma, size))
    m = [int(Fraction(str(gamma)) * j) + 1 for j in range(size + 1)]

    def later(n0):
        return sum((a[j] - a[j - 1]) / max(j - size + n0, m[j]) for j in range(2, size + 1) if m[j] <= n0)

    return max(n0 * (a[1] + later(n0)) for n0 in range(1, size + 1))


@check("remark-4.1")
def one_error_gives_romano_and_shaikhs_constants(d):
    cases = list(product((10, 50, 100), (0.05, 0.1, 0.5)))
    step_up = [constant_c3(base_constants(gamma, size), gamma, step="up").value for size, gamma in cases]
    return Finding(
        "reproduced",
        "At k = 1 the step-up constant equals Romano's formula for D2, and the step-down constant gives his "
        f"printed D = {d.value:.4f}, at {d.n0} true nulls.",
        agrees("the step-up constant, against Romano's D2", step_up, [romano_d2(*case) for case in cases]),
        agrees("the step-down constant at n = 100 and gamma = 0.1", d.value, 2.0385, tolerance=5e-5),
        agrees("the number of true nulls that attains it", d.n0, 55),
    )


def pair_checks(alpha, gamma, step, found):
    """As `margin_checks`, where each row also has the correlation of a normal pair law."""
    library = [
        library_constants(
            len(x.start), alpha, gamma, k=x.k, step=step, base=x.start, pair=normal_pair(x.rho, sided=1)
        )
        for x in found.itertuples()
    ]
    worst = list(found["worst case"])
    return (
        tightest("the gamma-kFDP under the worst law with normal pairs", worst, alpha, tolerance=1e-8),
        agrees("that worst case when all constants are equal", worst[-1], alpha, tolerance=1e-8),
        agrees("the library's constants, against the formula", library, found.ours, tolerance=1e-10),
    )


@check("theorem-4.3")
def stepping_down_from_pairs(alpha, small_n, small_gamma, pairs_down):
    return Finding(
        "supported",
        f"With the repairs of Theorem 4.1, no joint law of {small_n} p-values with the pair laws tried takes "
        f"the step-down test's gamma-kFDP above {alpha:g}, and one attains it.",
        *pair_checks(alpha, small_gamma, "down", pairs_down),
    )


@check("theorem-4.4")
def stepping_up_from_pairs(alpha, small_n, small_gamma, pairs_up):
    return Finding(
        "supported",
        f"No joint law of {small_n} p-values with the pair laws tried takes the step-up test's gamma-kFDP "
        f"above {alpha:g}, and one attains it.",
        *pair_checks(alpha, small_gamma, "up", pairs_up),
    )


@check("figure-3")
def pairs_gain_until_the_correlation_is_high(rhos, least, most, gains, losses):
    """`least` and `most` are ratios of constants: a row for each comparison, a column for each of `rhos`."""
    all_gain, all_lose = rhos[gains == len(least)], rhos[losses == len(least)]
    half = np.abs(rhos - 0.5).argmin()
    return Finding(
        "reproduced",
        "Counting pairs gives larger constants in every comparison up to rho = "
        f"{max(all_gain, default=-1):g}, and smaller ones from rho = {min(all_lose, default=1):g}, by a "
        f"factor of up to {1 / least.min():.0f}.",
        exceeds("the least ratio at every negative correlation", least[:, rhos < 0], 1),
        exceeds("the least ratio at the slightest positive correlation", least[:, rhos > 0][:, :1], 1),
        at_most("the greatest ratio at the highest correlation", most[:, -1], 1),
        note=f"If rho = {rhos[half]:g} counts as moderate it is an exception to Remark 4.2: there "
        f"{len(least) - gains[half]} of {len(least)} comparisons lose at some rank. We compared with the "
        "remark's words; our copy lacks the printed figure.",
    )


def normal_cells(rho):
    """The chances of the 27 cells for three normal statistics, by integrating over their common factor."""
    factor, weights = np.polynomial.hermite_e.hermegauss(150)
    below = norm.cdf((norm.ppf([0, 1 / 3, 2 / 3, 1]) - np.sqrt(rho) * factor[:, None]) / np.sqrt(1 - rho))
    return np.einsum("z,za,zb,zc->abc", weights / weights.sum(), *[np.diff(below)] * 3)


def all_upper_sets():
    """An upper set starts at some height over each of nine squares, and the heights do not rise."""
    heights = np.indices([4] * 9, dtype=np.int8).reshape(9, -1).T.reshape(-1, 3, 3)
    for axis in 1, 2:
        heights = heights[(np.diff(heights, axis=axis) <= 0).all(axis=(1, 2))]
    return np.arange(3) >= heights[..., None]


def largest_fall(upper_sets, cells):
    """Of the chance of an upper set given the first two p-values, as either bound is raised."""
    given = (upper_sets * cells).sum(axis=3).cumsum(axis=1).cumsum(axis=2)
    given /= cells.sum(axis=2).cumsum(axis=0).cumsum(axis=1)
    return max(-np.diff(given, axis=axis).min() for axis in (1, 2))


@check("assumption-4")
def equicorrelated_normals_meet_assumption_4(cells):
    upper_sets = all_upper_sets()
    falls = [largest_fall(upper_sets, normal_cells(rho)) for rho in (0, 0.3, 0.8)]
    return Finding(
        "supported",
        "Three normal statistics with a common correlation of 0, 0.3 or 0.8 meet Assumption 4 for all "
        f"{len(upper_sets)} upper sets on a grid of thirds.",
        at_most("the largest fall of a conditional chance for normal statistics", falls, 0),
        exceeds("the same for the other law", largest_fall(upper_sets, cells), 0),
        note="A law that is only independent in pairs does not.",
    )


@check("lemma-4.1")
def simes_inequality_holds_for_pairs(alpha, normal, pairwise):
    return Finding(
        "supported",
        "The inequality holds for the normal statistics tried, and at k = 2 under independence the chance is "
        f"{normal[2][0].value:.4g}, the level itself.",
        tightest("the exact chance of k or more rejections", list(normal.values()), alpha, tolerance=1e-8),
        agrees("that chance at k = 2 under independence", normal[2][0], alpha, tolerance=1e-8),
        at_paper_settings=[exceeds("its worst case without Assumption 4", list(pairwise.values()), alpha)],
    )


@check("theorem-4.5")
def the_generalized_constants_step_either_way(alpha, small_n, small_gamma, generalized, worst):
    """The rows of `worst` are the true correlations 0, 0.5 and 1, and then 0.5 taken for 0."""
    options = {"k": 2, "dependence": "positive", "pair": normal_pair(0.5, sided=1)}
    library = [
        library_constants(small_n, alpha, small_gamma, step=step, **options) for step in ("down", "up")
    ]
    ours = generalized(small_n, small_gamma, 2, 0.5, alpha)
    return Finding(
        "supported",
        "For normal statistics with a known common correlation, the largest gamma-kFDP of the two tests is "
        f"{worst[:3].max():.4g} at level {alpha:g}.",
        tightest("the exact gamma-kFDP", worst[:3], alpha, tolerance=1e-8),
        agrees("the step-up test's rate for identical statistics", worst[2, 1], alpha, tolerance=1e-8),
        agrees("the library's constants, against the formula", library, ours, tolerance=1e-10),
        at_paper_settings=[exceeds("the rate when a correlation of 0.5 is taken for 0", worst[3], alpha)],
        note="The step-up test attains the level when the statistics are identical.",
    )


@check("display-22")
def the_display_needs_h(over_c):
    return Finding(
        "corrected",
        "In the draft of 2011, display (22) omits H around the null p-value, without which a constant can be "
        f"{over_c['as printed']:.3g} times its bound.",
        exceeds("the largest ratio of a constant to the bound printed for it", over_c["as printed"], 1),
        at_most("the same ratio with H applied", over_c["with H"], 1, tolerance=1e-9),
        note="With H it holds, and Theorem 4.5 is not affected.",
    )


@check("figure-4")
def forgiving_an_error_gains_until_the_correlation_is_high(alpha, simulated, exact, best, gain):
    """`best` is the exact sweep if there is one. `gain` has a row for each correlation, in rising order."""
    all_gain, all_lose = gain.index[gain.min(axis=1) > 0], gain.index[gain.max(axis=1) < 0]
    half, slight = min(gain.index, key=lambda rho: abs(rho - 0.5)), gain[gain.index > 0].to_numpy()[:1]
    always = [at_most("the gamma-kFDP", estimates(best, rate="gamma-kFDP"), alpha, tolerance=1e-8)]
    if exact is not None:
        always.append(agrees("the simulated rates, against the exact ones", simulated, exact, tolerance=1e-8))
    return Finding(
        "reproduced",
        f"Tolerating one error adds {gain.iloc[0].min():.2f} to {gain.iloc[0].max():.2f} to the power under "
        f"independence, gains in every comparison up to rho = {max(all_gain, default=0):g}, and loses in all "
        f"from rho = {min(all_lose, default=1):g}, by up to {-gain.min(axis=None):.2f}.",
        exceeds("the gain in power at the slightest positive correlation", slight, 0),
        at_most("the gain in power at the highest correlation", gain.iloc[-1], 0),
        at_any_setting=always,
        note=f"All four tests hold their level. If rho = {half:g} counts as moderate it is an exception to "
        "Remark 4.3. We compared with the remark's words; our copy lacks the printed figure.",
    )
