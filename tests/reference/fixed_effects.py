"""Writes fixed_effects.csv: the estimates and standard errors of pyfixest 0.60.0, at its defaults.

Run it from this folder, in an environment of its own with pyfixest: python fixed_effects.py
"""

from itertools import product

import numpy as np
import pandas as pd

EFFECTS = ["person", "month", "person + month", "person + firm", "person + firm + month", "state + person"]
CLUSTERS = ["none", "person", "state", "firm"]


def panel() -> pd.DataFrame:
    """1,500 people in 30 states, seen in up to 5 months at any of 120 firms. Some are seen once only.

    The numbers come from sines, so that they do not depend on a random generator.
    """
    person, month = np.divmod(np.arange(7500), 5)
    noise = np.sin(np.outer(np.arange(7500.0) ** 1.5, [1, 2.3, 3.7, 5.1, 7.9, 9.2]))
    firm = (person + (noise[:, 0] > 0.5) * (40 * (1 + noise[:, 1])).astype(int)) % 120
    treated = 1.0 * (noise[:, 2] + np.sin(person) + month / 5 > 0.5)
    y = 0.2 * treated + np.cos(person) + np.sin(firm) + month + noise[:, 3] + noise[:, 4] * (1 + treated)
    columns = {"person": person, "state": person // 50, "month": month, "firm": firm, "treated": treated}
    return pd.DataFrame(columns | {"age": noise[:, 3].round(6), "y": y.round(6)})[noise[:, 5] > -0.2]


if __name__ == "__main__":
    import pyfixest

    rows = []
    for effects, clusters in product(EFFECTS, CLUSTERS):
        vcov = "hetero" if clusters == "none" else {"CRV1": clusters}
        fit = pyfixest.feols(f"y ~ treated + age | {effects}", panel(), vcov=vcov)
        rows.append((effects, clusters, fit.coef()["treated"], fit.se()["treated"], *fit.confint().iloc[0]))
    columns = ["effects", "clusters", "estimate", "se", "lower", "upper"]
    pd.DataFrame(rows, columns=columns).to_csv("fixed_effects.csv", index=False)
