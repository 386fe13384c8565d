"""Simulated series whose kind is known. The errors are AR(1) with 0.5 and unit shocks."""

import numpy as np
from scipy.signal import lfilter


def ar1(random, length=200, coefficient=0.5):
    return lfilter([1], [1, -coefficient], random.standard_normal(length + 50))[50:]


def walk(random, length=200):
    return random.standard_normal(length).cumsum()


def trend(random, length=200):
    return random.choice([-1, 1]) * random.uniform(0.02, 0.3) * np.arange(length)


def broken(random, count, level=0.0, slope=0.0, length=200):
    """Breaks of the given sizes and random signs, in the middle 60% and a fifth apart."""
    time = np.arange(length)
    spans = [(0.2, 0.8)] if count == 1 else [(0.2, 0.4), (0.6, 0.8)]
    path = np.zeros(length)
    for span in spans:
        after = time - int(length * random.uniform(*span))
        jump, turn = random.choice([-1, 1], 2) * (level, slope)
        path += (after > 0) * (jump + turn * after)
    return path


def with_spikes(process):
    def spiked(random):
        values = process(random)
        values[random.choice(len(values), 2, replace=False)] += random.choice([-25, 25], 2)
        return values

    return spiked


def _segmented(count, trending, **sizes):
    return lambda random: ar1(random) + trending * trend(random) + broken(random, count, **sizes)


PROCESSES = {
    "stationary": {"AR(1)": ar1},
    "trend_stationary": {"trend": lambda random: trend(random) + ar1(random)},
    "segmented_trend": {
        f"{name}, {count} break{'s' * (count - 1)}": _segmented(count, trending, **sizes)
        for name, trending, sizes in [
            ("mean", False, {"level": 4}),
            ("level of a trend", True, {"level": 4}),
            ("slope", True, {"slope": 0.15}),
            ("level and slope", True, {"level": 4, "slope": 0.15}),
        ]
        for count in (1, 2)
    },
    "difference_stationary": {
        "random walk": walk,
        "random walk with drift": lambda random: walk(random) + 3 * trend(random),
        "random walk with AR(1) steps": lambda random: ar1(random).cumsum(),
        "random walk with a jump": lambda random: walk(random) + broken(random, 1, level=15),
        "smooth price level": lambda random: (5 + ar1(random, coefficient=0.95)).cumsum(),
        "twice integrated": lambda random: walk(random).cumsum(),
    },
}
for _named in PROCESSES.values():
    _name, _process = next(iter(_named.items()))
    _named[f"{_name}, two spikes"] = with_spikes(_process)
