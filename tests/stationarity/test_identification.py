import subprocess
import sys

import numpy as np
import pytest

from rumacro.errors import InputError
from rumacro.stationarity.identification import identify
from tests.stationarity.processes import PROCESSES, ar1, walk

TIME = np.arange(200)


@pytest.mark.parametrize(
    ("kind", "name"), [(kind, name) for kind, named in PROCESSES.items() for name in named]
)
def test_each_kind_is_recognised(kind, name):
    random = np.random.default_rng(2018)
    right = sum(identify(PROCESSES[kind][name](random)).kind == kind for _ in range(100))
    assert right >= (90 if kind == "difference_stationary" else 85)


@pytest.mark.parametrize(
    "process",
    [
        lambda random: (random.standard_normal(200) * np.where(TIME < 30, 4, 1)).cumsum(),
        lambda random: walk(random) + random.standard_normal(200),
    ],
    ids=["turbulent start", "with noise"],
)
def test_random_walks_that_fool_dickey_fuller_are_mostly_caught(process):
    random = np.random.default_rng(1998)
    assert sum(identify(process(random)).kind == "difference_stationary" for _ in range(100)) >= 80


@pytest.mark.parametrize(
    ("path", "breaks", "slope_breaks", "has_trend"),
    [
        (20.0 * (TIME > 59) - 30.0 * (TIME > 139), (59, 139), False, False),
        (0.3 * TIME + 20.0 * (TIME > 99), (99,), False, True),
        (5.0 * np.maximum(TIME - 79, 0), (79,), True, True),
    ],
)
def test_breaks_are_the_last_positions_of_the_old_regimes(path, breaks, slope_breaks, has_trend):
    found = identify(path + ar1(np.random.default_rng(3)))
    assert (found.breaks, found.slope_breaks, found.has_trend) == (breaks, slope_breaks, has_trend)


def test_units_do_not_matter():
    values = 6.0 * (TIME > 80) + ar1(np.random.default_rng(4))
    assert identify(values) == identify(1e9 - 1e6 * values) == identify(1e-9 * values)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (np.full(40, 0.1), "stationary"),
        (np.zeros(40), "stationary"),
        (np.where(TIME == 50, 9.0, 1.0), "stationary"),
        (0.1 * TIME, "trend_stationary"),
        (1.0 * (TIME > 99), "segmented_trend"),
        (np.maximum(TIME - 99.0, 0), "segmented_trend"),
        (1.01**TIME, "difference_stationary"),
    ],
)
def test_series_without_noise(values, kind):
    assert identify(values).kind == kind


@pytest.mark.parametrize("length", range(24, 64))
def test_every_short_length_has_its_critical_values(length):
    assert identify(walk(np.random.default_rng(length), length).cumsum()).reason


@pytest.mark.parametrize("values", [np.arange(23.0), np.r_[np.arange(50.0), np.nan]])
def test_short_or_gapped_series_are_refused(values):
    with pytest.raises(InputError, match="24 or more values without gaps"):
        identify(values)


def test_the_pipeline_does_not_pay_for_heavy_imports():
    code = (
        "import sys, rumacro.stationarity.identification;"
        "print(sorted({'statsmodels', 'arch', 'pandas', 'scipy.stats'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
