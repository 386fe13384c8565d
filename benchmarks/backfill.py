"""The whole backfill of the real history: its time against AutoARIMA's, its memory, its score.

Needs an empty folder for the store, and a machine that is otherwise idle. AutoARIMA is timed on a
sample of the same series and months, in CPU seconds on one core, and is granted all the cores.
"""

import argparse
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.real_data import HISTORY, SHARED
from rumacro.store import Store

FIRST, LAST = "2009-06", "2018-09"
_SAMPLE = "SELECT month, series, value FROM clean_series SEMI JOIN chosen USING (month, series)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path)
    parser.add_argument("--sample", type=int, default=120, help="series-months for AutoARIMA")
    parser.add_argument("--peer-python", default=sys.executable, help="one that has statsforecast")
    args = parser.parse_args()
    command = ["backfill", FIRST, LAST, "--from", str(HISTORY), "--home", str(args.home)]
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "rumacro", *command], check=True, stdout=subprocess.DEVNULL
    )
    ours = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
    print(f"Backfill: {ours:.0f} s, with at most {peak:.2f} GB in one process", flush=True)

    store, cores, histories = Store(args.home), os.cpu_count() or 1, args.home / "sample.csv"
    cases = store.frame("SELECT month, series FROM series_status WHERE usable ORDER BY ALL")
    chosen = cases.sample(args.sample, random_state=0)
    store.frame(f"{_SAMPLE} ORDER BY period", chosen=chosen).to_csv(histories, index=False)
    peer = [args.peer_python, Path(__file__).with_name("peers.py"), histories]
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    each = float(subprocess.check_output(peer, env=one_thread))
    theirs = each * len(cases) / cores
    print(f"AutoARIMA: {each:.2f} s for each of {len(cases)} series-months, on {cores} cores")
    print(f"That is {theirs:.0f} s, or {theirs / ours:.1f} times the backfill", flush=True)
    subprocess.run([sys.executable, SHARED / "bench" / "score.py", store.path], check=True)


if __name__ == "__main__":
    main()
