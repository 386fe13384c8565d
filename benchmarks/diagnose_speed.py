"""`rumacro.diagnose` against two AutoARIMA searches: `python -m benchmarks.diagnose_speed`.

Needs statsforecast. Both sides are warmed up, but `diagnose` rebuilds its grids of dates each time.
The exit status is 1 if it is ever the slower.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from statsforecast.models import AutoARIMA

import rumacro
from rumacro.stationarity.date_search import date_grid
from tests.stationarity.processes import ar1, broken, walk

LENGTH = 300


def seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        date_grid.cache_clear()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def compare(name: str, values: np.ndarray) -> bool:
    series = pd.Series(100 + values, pd.period_range("2000-01", periods=LENGTH, freq="M"))
    ours = seconds(lambda: rumacro.diagnose(series), 3)
    theirs = 2 * seconds(lambda: AutoARIMA(season_length=12).fit(series.to_numpy()), 2)
    print(f"{name:24}{ours:10.2f}{theirs:20.2f}", flush=True)
    return ours < theirs


def main() -> None:
    random = np.random.default_rng(300)
    cases = {
        "AR(1)": ar1(random, LENGTH),
        "random walk": walk(random, LENGTH),
        "two breaks": ar1(random, LENGTH) + broken(random, 2, 4, 0.15, LENGTH),
        "seasonal random walk": walk(random, LENGTH) + 3 * np.sin(np.arange(LENGTH) * np.pi / 6),
    }
    print(f"{'CPU seconds':24}{'diagnose':>10}{'two AutoARIMAs':>20}")
    faster = [compare(name, values) for name, values in cases.items()]
    sys.exit(not all(faster))


if __name__ == "__main__":
    main()
