"""The robust t statistic of one coefficient, and its wild bootstrap with the null imposed.

Let x be the treatment less its fit on the other columns, scaled to length 1, and u the residuals of an
outcome without the treatment. With a_g the sum of x u over cluster g, the weights w give the estimate a'w.
Its variance is the sum over g of (a_g w_g - P_g C w)^2, where Q is an orthonormal basis of the design, and
P_g and column g of C sum x Q and Q u over cluster g. So a resample needs sums by cluster, and no rows.
"""

from dataclasses import dataclass

import numpy as np

from companion.inputs.validation import Floats, Ints
from companion.procedures.resampling.designs import Term, residuals, span
from companion.procedures.resampling.sides import bounded_t


@dataclass(frozen=True)
class Coefficient:
    """One treatment in one design. The rows are sorted by cluster, and `starts` marks where each begins.

    P = `left` R with orthonormal columns in `left`, and `loadings` = Q R'. `length` is that of x before it
    was scaled, and `correction` the usual G / (G - 1) (n - 1) / (n - K).
    """

    others: Floats
    x: Floats
    length: float
    clusters: Ints
    starts: Ints
    left: Floats
    loadings: Floats
    correction: float

    @classmethod
    def of(cls, treatment: Term, others: list[Term], cluster: Ints) -> "Coefficient | None":
        """None if these rows cannot give the coefficient and its standard error."""
        n, (clusters, starts) = cluster.size, np.unique(cluster, return_index=True)
        if clusters.size < 2:
            return None
        basis, idle = span([*others, treatment], n)
        if len(others) in idle or basis.shape[1] >= n:
            return None
        x, centred = basis[:, -1], treatment.values - treatment.values[0]
        length = float(x @ centred)
        x = x * np.sign(length)
        left, values, right = np.linalg.svd(np.add.reduceat(x[:, None] * basis, starts), full_matrices=False)
        # Effects that are nested in the clusters drop out here.
        kept = values > 1e-13 * values[0]
        loadings = basis @ (right[kept].T * values[kept])
        correction = clusters.size / (clusters.size - 1) * (n - 1) / (n - basis.shape[1])
        return cls(basis[:, :-1], x, abs(length), clusters, starts, left[:, kept], loadings, correction)

    def under_null(self, outcomes: Floats) -> Floats:
        """The residuals u, with one outcome in each row."""
        return residuals(outcomes.T, self.others).T

    def fit(self, u: Floats) -> tuple[Floats, Floats]:
        """The estimates and their robust standard errors."""
        effect = u @ self.x
        scores = np.add.reduceat((u - effect[:, None] * self.x) * self.x, self.starts, axis=1)
        return effect / self.length, np.sqrt(self.correction * np.sum(scores**2, axis=1)) / self.length

    def t(self, u: Floats, weights: Floats, squared: Floats | None) -> Floats:
        """`bounded_t` under each column of `weights`. `squared` holds their squares, unless all are 1."""
        rank, every = self.left.shape[1], len(weights)
        a = np.add.reduceat(u * self.x, self.starts, axis=1)
        along = a[:, None] * self.left.T
        refitted = np.add.reduceat(u[:, None] * self.loadings.T, self.starts, axis=2)
        # The variance is |a w|^2 - |along w|^2 + |(refitted - along) w|^2.
        factors = np.zeros((len(u), 1 + 2 * rank, every))
        factors[..., self.clusters] = np.concatenate([a[:, None], along, refitted - along], axis=1)
        products = (factors.reshape(-1, every) @ weights).reshape(len(u), 1 + 2 * rank, -1)
        squares = factors[:, 0] ** 2
        total = squares.sum(axis=1, keepdims=True) if squared is None else squares @ squared
        minus, plus = products[:, 1 : 1 + rank], products[:, 1 + rank :]
        variance = total - np.einsum("hrb,hrb->hb", minus, minus) + np.einsum("hrb,hrb->hb", plus, plus)
        # The floor keeps rounding dust over rounding dust from passing for a large statistic.
        return bounded_t(products[:, 0], self.correction * np.maximum(variance, 1e-12 * total + 1e-20))
