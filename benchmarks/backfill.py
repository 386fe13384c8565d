"""The whole backfill of the real history: its time against AutoARIMA's, its memory, its score.

Needs `pip install statsforecast`, an empty folder for the store, and a machine that is otherwise
idle. AutoARIMA is timed on a sample of the same series and months, on the same cores.
"""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.arima_speed import auto_arima, timed
from benchmarks.real_data import HISTORY, SHARED
from rumacro.store import Store

FIRST, LAST = "2009-06", "2018-09"


def auto_arima_seconds(samples: list[np.ndarray]) -> list[float]:
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        auto_arima(samples[0][-40:])  # Compiling is not charged.
        return [timed(auto_arima, values)[0] for values in samples]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path)
    parser.add_argument("--sample", type=int, default=60, help="series-months for AutoARIMA")
    args = parser.parse_args()
    command = ["backfill", FIRST, LAST, "--from", str(HISTORY), "--home", str(args.home)]
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "rumacro", *command], check=True, stdout=subprocess.DEVNULL
    )
    ours = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
    print(f"Backfill: {ours:.0f} s, with at most {peak:.2f} GB in one process", flush=True)

    store, cores = Store(args.home), os.cpu_count() or 1
    cases = store.frame("SELECT month, series FROM series_status WHERE usable ORDER BY ALL")
    query = "SELECT value FROM clean_series WHERE month = ? AND series = ? ORDER BY period"
    samples = [
        store.frame(query, month, series)["value"].to_numpy()
        for month, series in cases.sample(args.sample, random_state=0).to_numpy()
    ]
    with multiprocessing.get_context("spawn").Pool(cores) as pool:
        shares = pool.map(auto_arima_seconds, [samples[core::cores] for core in range(cores)])
    each = np.concatenate(shares).mean()
    theirs = each * len(cases) / cores
    print(f"AutoARIMA: {each:.2f} s for each of {len(cases)} series-months, on {cores} cores")
    print(f"That is {theirs:.0f} s, or {theirs / ours:.1f} times the backfill", flush=True)
    subprocess.run([sys.executable, SHARED / "bench" / "score.py", store.path], check=True)


if __name__ == "__main__":
    main()
