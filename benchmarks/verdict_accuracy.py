"""How often the verdict is right on simulated series: `python -m benchmarks.verdict_accuracy`.

`--diagnose` goes through `rumacro.diagnose` instead of `identify`, and `--seasons` adds seasons to
its input. `--sizes` prints how often single tests reject a true null hypothesis.
"""

import argparse
import time
from functools import partial

import numpy as np
import pandas as pd

import rumacro
from rumacro.stationarity.bai_perron import bai_perron
from rumacro.stationarity.identification import identify
from rumacro.stationarity.lee_strazicich import lee_strazicich
from rumacro.stationarity.level_breaks import harvey_leybourne_taylor_2010
from rumacro.stationarity.perron import perron
from rumacro.stationarity.perron_yabu import perron_yabu
from rumacro.stationarity.saturation import adf_with_steps
from rumacro.stationarity.slope_breaks import harvey_leybourne_taylor_2009, sobreira_nunes
from rumacro.stationarity.trends import LEVEL_AND_SLOPE, LEVEL_SHIFT, MEAN_SHIFT, SLOPE_CHANGE
from tests.stationarity.processes import PROCESSES, ar1, walk

NOISES = {
    "white noise": partial(ar1, coefficient=0),
    "AR(1) 0.5": ar1,
    "random walk": walk,
    "walk with AR(1) steps": lambda random: ar1(random).cumsum(),
}
SINGLE_TESTS = {
    "Perron, II": partial(perron, model=LEVEL_AND_SLOPE),
    "Lee-Strazicich, II, 1 break": partial(lee_strazicich, model=LEVEL_AND_SLOPE, breaks=1),
    "ADF with steps": adf_with_steps,
    "HLT 2009, I": partial(harvey_leybourne_taylor_2009, model=SLOPE_CHANGE),
    "HLT 2009, II": partial(harvey_leybourne_taylor_2009, model=LEVEL_AND_SLOPE),
    "HLT 2010, 0": partial(harvey_leybourne_taylor_2010, model=MEAN_SHIFT),
    "HLT 2010, 0t": partial(harvey_leybourne_taylor_2010, model=LEVEL_SHIFT),
    "Sobreira-Nunes, I": partial(sobreira_nunes, model=SLOPE_CHANGE),
    "Sobreira-Nunes, II": partial(sobreira_nunes, model=LEVEL_AND_SLOPE),
    "Perron-Yabu, II": partial(perron_yabu, model=LEVEL_AND_SLOPE),
    "Bai-Perron UDmax, 0": lambda values: bai_perron(values, MEAN_SHIFT).ud_max,
    "Bai-Perron UDmax, II": lambda values: bai_perron(values, LEVEL_AND_SLOPE).ud_max,
}


def through_diagnose(values: np.ndarray, amplitude: float) -> str:
    seasons = amplitude * np.sin(2 * np.pi * np.arange(len(values)) / 12)
    series = pd.Series(
        100 + values + seasons, pd.period_range("2005-01", periods=len(values), freq="M")
    )
    return rumacro.diagnose(series)["kind"].item()


def print_sizes(draws: int, random: np.random.Generator) -> None:
    samples = {name: [noise(random) for _ in range(draws)] for name, noise in NOISES.items()}
    print(f"{'Rejections at 5%':30}{' | '.join(samples)}")
    for name, test in SINGLE_TESTS.items():
        rates = [np.mean([test(values).rejects() for values in each]) for each in samples.values()]
        print(f"{name:30}" + "".join(f"{rate:12.1%}" for rate in rates), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=500, help="for each kind or process")
    parser.add_argument("--seed", type=int, default=20261224)
    parser.add_argument("--diagnose", action="store_true")
    parser.add_argument("--seasons", type=float, default=0.0, help="their amplitude")
    parser.add_argument("--sizes", action="store_true")
    options = parser.parse_args()
    random = np.random.default_rng(options.seed)
    if options.sizes:
        print_sizes(options.draws, random)
        return
    for kind, named in PROCESSES.items():
        if options.diagnose:
            # The whole set is slow, so a kind's processes share its draws.
            processes = [*named.values()] * options.draws
            found = [
                through_diagnose(each(random), options.seasons)
                for each in processes[: options.draws]
            ]
            print(f"{kind:23}{found.count(kind) / options.draws:7.1%}", flush=True)
            continue
        for name, process in named.items():
            found = [identify(process(random)).kind for _ in range(options.draws)]
            print(f"{kind:23}{name:34}{found.count(kind) / options.draws:7.1%}", flush=True)
    values, start = walk(random, 230), time.process_time()
    for _ in range(200):
        identify(values)
    print(f"identify takes {(time.process_time() - start) * 5:.1f} ms of CPU on 230 values")


if __name__ == "__main__":
    main()
