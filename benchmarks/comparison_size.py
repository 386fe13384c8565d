"""How often each test calls two equally good models different: python -m benchmarks.comparison_size

Each model's error is the sum of its shocks since the last observation, one month before the
forecast month. The two models share half of each shock's variance.
"""

import numpy as np
import pandas as pd

from rumacro.evaluation.significance import diebold_mariano, sign_test

REPLICATIONS = 4000
STEPS = np.arange(2, 8)


def rejections(months: int, replications: int = REPLICATIONS) -> pd.Series:
    """The share of p-values below 0.05, for horizons 1 to 6 together."""
    random = np.random.default_rng(months)
    origins = np.arange(months)[:, None]
    p_values = []
    for _ in range(replications):
        shocks = random.normal(size=(3, months + STEPS[-1]))
        paths = (shocks[:2] + shocks[2]).cumsum(axis=1)
        own, rival = np.abs(paths[:, origins + STEPS] - paths[:, origins])
        monthly = (own - rival).sum(axis=1)
        tests = {
            "sign": sign_test(own - rival),
            "no_overlap": diebold_mariano(monthly, 1),
            "acf": diebold_mariano(monthly, STEPS[-1], "acf"),
            "bartlett": diebold_mariano(monthly, STEPS[-1], "bartlett"),
            "larger": diebold_mariano(monthly, STEPS[-1]),
        }
        p_values.append({name: test.p_value for name, test in tests.items()})
    return (pd.DataFrame(p_values) < 0.05).mean()


if __name__ == "__main__":
    print(pd.DataFrame({months: rejections(months) for months in (14, 24, 60, 110)}).T.round(3))
