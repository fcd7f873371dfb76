"""The effects of treatments on many outcomes, by the wild cluster bootstrap or by permutation."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from companion.inputs.designs import Design, read_design
from companion.inputs.validation import NanPolicy, check_choice
from companion.procedures.decisions import Decisions
from companion.procedures.guarantees import warn
from companion.procedures.resampling.assignments import Assignment
from companion.procedures.resampling.caveats import (
    omission_caveats,
    untestable_caveats,
)
from companion.procedures.resampling.draws import check_enough, fixed_seed, read_resamples, resamples_needed
from companion.procedures.resampling.level import gap_doubts, wild_doubts
from companion.procedures.resampling.multipliers import SIGNS, WEBB, Multipliers
from companion.procedures.resampling.sides import Alternative, orient, t_statistic
from companion.procedures.resampling.stepdown import Basis, Goal, decide
from companion.procedures.resampling.study import Study


def regression_stepdown(
    y: ArrayLike,
    x: ArrayLike,
    alpha: float = 0.05,
    *,
    covariates: Any = None,
    fixed_effects: Any = None,
    clusters: Any = None,
    reference: Any = None,
    method: Literal["wild", "permutation"] = "wild",
    alternative: Alternative = "two-sided",
    nan_policy: NanPolicy = "raise",
    k: int = 1,
    gamma: float | None = None,
    balance: bool = False,
    n_resamples: int = 9999,
    rng: Any = None,
) -> Decisions:
    """Test that each column of `x` has no effect on each column of `y`, by resampling robust t statistics.

    Each outcome is regressed on an intercept, all of `x`, the covariates and the fixed effects, by ordinary
    least squares. There are no weights, instruments or two-way clusters.

    Parameters
    ----------
    y : array_like
        The outcomes, with one observation in each row.
    x : array_like
        One or more treatments. A column of text or categories compares each level with the `reference`.
    alpha, k, gamma, balance
        See `resampling_stepdown`.
    covariates : array_like, optional
        Columns to adjust for. Text and categories become indicators, or fixed effects if they are nested in
        the clusters. Numbers are taken as numbers.
    fixed_effects : array_like, optional
        One or more columns of group labels, such as people, strata or dates. They are absorbed.
    clusters : array_like, optional
        One label for each row. By default the rows are independent.
    reference : a level or a dict, optional
        The level of `x` that the others are compared with; with several columns, a dict from their names to
        levels. By default it is the first in the declared order, or else in sorted order. A numeric column
        that is given a reference is a category.
    method : {"wild", "permutation"}
        "wild" multiplies the residuals under the null by one random weight for each cluster. Its null is a
        coefficient of 0, and its control is asymptotic. "permutation", for a randomised study, reassigns the
        treatment among the clusters (or rows) that share their fixed effects. Its null is that the treatment
        changes no value of the outcome, and with one treatment its control is exact.
    alternative, rng
        See `bootstrap_stepdown`.
    nan_policy : {"raise", "omit"}
        With "omit", an outcome uses the rows where it and all the columns of the design are known.
    n_resamples : int
        The number of reassignments, or of patterns of weights. All patterns are used when there are no more
        than this. The weights are signs, or Webb's six points under 10 clusters.

    Returns
    -------
    Decisions
        One row for each outcome, or with several treatments for each outcome and treatment. `estimate` holds
        the coefficients, `contrast` what each compares, and `se` their robust standard errors: CR1 with
        clusters and HC1 without.

    Warns
    -----
    GuaranteeWarning
        When the test rejects too often on these outcomes with the treatment reassigned at random; and for the
        wild bootstrap, when the arms differ much in skewness, or one of them has fewer than 5 clusters.

    References
    ----------
    Romano and Wolf (2005) for the step-down. MacKinnon and Webb (2017) and Webb (2023) for the wild cluster
    bootstrap. Westfall and Young (1993) for permutations.

    Examples
    --------
    >>> import numpy as np
    >>> import companion
    >>> school, rng = np.repeat(np.arange(20), 10), np.random.default_rng(0)
    >>> arm = np.where(school % 2, "tutoring", "usual")
    >>> y = np.outer(school % 2, [2, 0]) + rng.normal(size=(20, 2))[school] / 2 + rng.normal(size=(200, 2))
    >>> result = companion.regression_stepdown(y, arm, clusters=school, reference="usual", rng=1)
    >>> result.direction, result.contrast[0]
    (array([1, 0], dtype=int8), 'tutoring vs usual (x)')
    """
    goal = Goal.read(alpha, k, gamma, balance, alternative)
    n_resamples = read_resamples(n_resamples, goal.alpha)
    check_choice(method, "method", ("wild", "permutation"))
    design = read_design(y, x, covariates, fixed_effects, clusters, reference, nan_policy)
    hypotheses, seed = design.outcomes.values.shape[1] * len(design.treatments), fixed_seed(rng)
    if method == "wild":
        weights = Multipliers.wild(design.units, n_resamples, seed)
        check_enough(
            weights.size, goal.alpha, f"{design.units} {design.unit_name} give {weights.size} resamples"
        )
        goal.check_size(hypotheses, weights.size)
        study = Study(design, goal.side)
        draws, basis = (
            study.wild(weights),
            _wild_basis(design, weights).adding(wild_doubts(study, goal.alpha)),
        )
    else:
        goal.check_size(hypotheses, n_resamples)
        assignments, study = _randomised(design, goal), Study(design, goal.side)
        draws = study.reassigned(assignments, n_resamples, seed, keep_counts=False)
        basis = _permutation_basis(design, assignments).adding(gap_doubts(study, assignments, goal.alpha))
    for note in design.notes:
        warn(note)
    why = "is constant given the design, or has too few values"
    return decide(
        draws,
        goal,
        basis.adding([*untestable_caveats(study.untestable, design.names, why), _contrasts(design)]),
        statistic=orient(t_statistic(study.estimate, study.se), goal.side),
        sign=np.nan_to_num(study.estimate),
        estimate=study.estimate,
        se=study.se,
        df=study.df,
        contrast=tuple(design.treatments[j].contrast for j in study.treatment.tolist()),
        labels=None if design.names is None else (design.names,),
    )


def _contrasts(design: Design) -> str:
    words = [term.contrast for term in design.treatments]
    more = f", and {len(words) - 6} more" if len(words) > 6 else ""
    return f"the effects are {', '.join(words[:6])}{more}"


def _wild_basis(design: Design, weights: Multipliers) -> Basis:
    patterns = f"all {weights.size + 1:,}" if weights.complete else "random"
    return Basis(
        f"the wild {'cluster ' * design.clustered}bootstrap",
        f"a linear model with {design.units:,} independent {design.unit_name}, of which none dominates",
        [
            f"the bound is asymptotic, as the {design.unit_name} grow in number",
            f"{patterns} patterns of "
            + ("signs" if weights.points is SIGNS else "Webb's weights")
            + " were used",
            *omission_caveats(design.omits, "being missing does not depend on the errors"),
        ],
        ["mackinnon_webb_2017"] * design.clustered + ["webb_2023"] * (weights.points is WEBB),
        weights.complete,
    )


def _randomised(design: Design, goal: Goal) -> list[Assignment]:
    """The assignment of each treatment, if it is one that permutations can test."""
    if len(design.treatments) > 1 and (goal.k > 1 or goal.gamma):
        raise ValueError(
            'with several treatments, method="permutation" controls the FWER only: drop k and gamma'
        )
    assignments = []
    for treatment, term in enumerate(design.treatments):
        others = [other for other in design.treatments if other is not term]
        assignment = Assignment.of(design, treatment, design.cluster, others)
        if assignment is None or assignment.guessed:
            raise ValueError(
                f"{term.title} varies within clusters, so it cannot be reassigned among them. If rows were "
                "randomised, pass the clusters as fixed_effects instead. If clusters were, put the periods "
                "in fixed_effects, and leave out clusters whose periods do not show their arm"
            )
        if (count := assignment.count()) <= resamples_needed(goal.alpha):
            raise ValueError(
                f"{term.title} has {count} assignment(s) among {design.unit_name} that agree in the fixed "
                f"effects and the other treatments, and alpha = {goal.alpha:g} needs at least "
                f"{resamples_needed(goal.alpha) + 1}"
            )
        assignments.append(assignment)
    return assignments


def _permutation_basis(design: Design, assignments: list[Assignment]) -> Basis:
    over = next((f", as a path over {x.over.title}," for x in assignments if x.over), "")
    strata = assignments[0].stratum.max() + 1
    within = f", within {strata:,} strata" if strata > 1 and len(assignments) == 1 else ""
    caveats = ["each null is that the treatment changes no value of the outcome"]
    if len(assignments) > 1:
        within = ", within any fixed effects"
        caveats.append("each treatment's tests are exact, and the treatments are combined as if independent")
    return Basis(
        "permutations of the treatment",
        f"random assignment of the treatment{over} to {design.units:,} {design.unit_name}{within}",
        caveats + omission_caveats(design.omits, "the treatment does not change which values are missing"),
        ["westfall_young_1993"],
    )
