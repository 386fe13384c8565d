"""Reproduce the papers' tables: `python -m benchmarks.break_tables [PART]... [--share 0.1]`.

The papers are Skrobotov's, in the Gaidar Institute's bulletin of September 2018, and the one on
unit roots with shifts in the mean. The exit status is 1 if a figure is outside its tolerance.
"""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from rumacro.seasonal import adjust
from rumacro.stationarity.busetti_harvey import (
    INFIMUM_TWO_BREAKS,
    AdaptiveTest,
    adaptive_rule,
    busetti_harvey,
    skrobotov,
)
from rumacro.stationarity.lee_strazicich import published_critical_values
from rumacro.stationarity.perron_yabu import perron_yabu
from rumacro.stationarity.result import LEVELS
from rumacro.stationarity.saturation import PAPER_CRITICAL_VALUES
from rumacro.stationarity.simulate import infimum_quantiles
from rumacro.stationarity.slope_breaks import sobreira_nunes
from rumacro.stationarity.trends import LEVEL_AND_SLOPE, LEVEL_SHIFT, SLOPE_CHANGE

VINTAGES = Path(__file__).resolve().parents[2] / "shared/data/history/rosstat_vintages.csv.gz"
SEED = 2018

# (break fraction, change of slope, sd of the walk's steps): rejection rates of S, MS and A(HLT).
TABLE_1 = {
    (0.5, 0, 0): (0.013, 0.053, 0.053),
    (0.5, 0, 0.2): (0.474, 0.650, 0.639),
    (0.5, 0.1, 0.2): (0.444, 0.568, 0.505),
    (0.5, 0.4, 0): (0.009, 0.019, 0.009),
    (0.5, 0.4, 0.2): (0.473, 0.561, 0.473),
    (0.5, 2, 0): (0.050, 0.129, 0.050),
    (0.5, 2, 0.2): (0.605, 0.753, 0.605),
    (0.3, 2, 0): (0.054, 0.168, 0.054),
}
# Without a break, by the sd of the walk's steps: A(PY) of table 1, and S2, MS2 and A2 of table 3.
TABLE_1_PERRON_YABU = {0: 0.051, 0.2: 0.530}
TABLE_3 = {0: (0.005, 0.056, 0.056), 0.2: (0.179, 0.472, 0.442)}
# MS2 and S2, each with its stars (2: 5%, 1: 10%); breaks found, then rejections, at 5% and 10%.
TABLE_4 = {
    "total": ((0.014, 0), (0.049, 2), (0, 2), (False, True)),
    "mining": ((0.011, 0), (0.030, 0), (2, 2), (False, False)),
    "manufacturing": ((0.019, 1), (0.056, 2), (1, 2), (False, True)),
    "food": ((0.025, 2), (0.026, 0), (0, 0), (True, True)),
    "textiles": ((0.030, 2), (0.079, 2), (0, 0), (True, True)),
    "wood": ((0.030, 2), (0.063, 2), (2, 2), (True, True)),
    "paper": ((0.021, 2), (0.030, 0), (0, 0), (True, True)),
    "coke_petroleum": ((0.011, 0), (0.020, 0), (0, 0), (False, False)),
    "chemicals": ((0.019, 1), (0.116, 2), (2, 2), (True, True)),
    "metals": ((0.017, 0), (0.018, 0), (0, 0), (False, False)),
    "machinery": ((0.027, 2), (0.049, 2), (0, 0), (True, True)),
    "transport_equipment": ((0.022, 2), (0.028, 0), (0, 0), (True, True)),
    "utilities": ((0.009, 0), (0.011, 0), (1, 1), (False, False)),
}
TABLE_4_LEVELS = (0.05, 0.10)


@dataclass(frozen=True)
class Figure:
    name: str
    paper: float
    ours: float
    tolerance: float

    @property
    def matches(self) -> bool:
        return abs(self.ours - self.paper) <= self.tolerance + 1e-12


def _series(draws: int, fraction: float, slope: float, step: float) -> np.ndarray:
    noise, steps = np.random.default_rng(SEED).standard_normal((2, draws, 150))
    kink = np.maximum(np.arange(1, 151) - int(150 * fraction), 0)
    return slope * kink + noise + step * steps.cumsum(axis=1)


def _rates(tests: list[AdaptiveTest]) -> np.ndarray:
    return np.mean([(t.two_step.rejects(), t.infimum.rejects(), t.rejects) for t in tests], axis=0)


def table_1(share: float) -> list[Figure]:
    """With a `share` of the draws, the tolerances widen by its inverse square root."""
    figures = []
    for case, paper in TABLE_1.items():
        rates = _rates([skrobotov(y, SLOPE_CHANGE, 1) for y in _series(int(4000 * share), *case)])
        for name, theirs, ours in zip(("S", "MS", "A(HLT)"), paper, rates, strict=True):
            tolerance = (0.015 if theirs < 0.1 else 0.04) / np.sqrt(share)
            label = "table 1, {}: lambda {}, gamma {}, q {}".format(name, *case)
            figures.append(Figure(label, theirs, ours, tolerance))
    for step, paper_rate in TABLE_1_PERRON_YABU.items():
        draws = _series(int(1000 * share), 0.5, 0, step)
        rate = _rates([skrobotov(y, SLOPE_CHANGE, 1, pretest=perron_yabu) for y in draws])[2]
        tolerance = (0.06 if step else 0.03) / np.sqrt(share)
        figures.append(Figure(f"table 1, A(PY): gamma 0, q {step}", paper_rate, rate, tolerance))
    return figures


def table_2(share: float) -> list[Figure]:
    noise = np.random.default_rng(SEED).standard_normal((int(10000 * share), 250))
    return [
        Figure(f"table 2, model {model.name}, {level:.0%}", theirs, ours, limit / np.sqrt(share))
        for model, paper in INFIMUM_TWO_BREAKS.items()
        for level, theirs, ours, limit in zip(
            LEVELS, paper, infimum_quantiles(model, 2, noise), (0.002, 0.002, 0.004), strict=True
        )
    ]


def table_3(share: float) -> list[Figure]:
    figures = []
    for step, paper in TABLE_3.items():
        draws = _series(int(1000 * share), 0.5, 0, step)
        rates = _rates([skrobotov(y, SLOPE_CHANGE, 2) for y in draws])
        tolerance = (0.06 if step else 0.03) / np.sqrt(share)
        for name, theirs, ours in zip(("S2", "MS2", "A2"), paper, rates, strict=True):
            figures.append(Figure(f"table 3, {name}: gamma 0, q {step}", theirs, ours, tolerance))
    return figures


def table_4_rule(share: float) -> list[Figure]:
    """Our adaptive rule, given the paper's own stars and numbers of breaks."""
    right = sum(
        adaptive_rule(found, 2, infimum[1] >= stars, two_step[1] >= stars) == rejected
        for infimum, two_step, counts, verdicts in TABLE_4.values()
        for stars, found, rejected in zip((2, 1), counts, verdicts, strict=True)
    )
    return [Figure("table 4, verdicts that follow from its stars", 26, right, 0)]


def mean_shift_paper(share: float) -> list[Figure]:
    """Its data is not printed, so only its critical values can be checked."""
    _, *ours = published_critical_values(LEVEL_SHIFT, [0.3, 0.7])
    figures = [
        Figure(f"mean shifts, table 3, {level:.0%}", theirs, value, 0)
        for level, theirs, value in zip(LEVELS[1:], (-3.842, -4.545), ours, strict=True)
    ]
    for steps, paper in PAPER_CRITICAL_VALUES.items():
        ratios = _error_correction_ratios(1 + 2 * steps, int(50000 * share))
        for level, theirs in zip(LEVELS[1:], paper, strict=True):
            name = f"mean shifts, table 5, {steps} steps, {level:.0%}"
            figures.append(Figure(name, theirs, np.quantile(ratios, level), 0.08 / np.sqrt(share)))
    return figures


def _error_correction_ratios(variables: int, draws: int, length: int = 60) -> np.ndarray:
    """Ericsson and MacKinnon's statistic for independent random walks."""
    random, ratios = np.random.default_rng(SEED), []
    for _ in range(draws // 500):
        steps = random.standard_normal((500, length, variables))
        levels = steps.cumsum(axis=1) - steps
        columns = [np.ones((500, length, 1)), steps[..., 1:], levels[..., ::-1], steps[..., :1]]
        # The last two columns are the lagged level and the change, so R's corner has the t-ratio.
        corner = np.linalg.qr(np.concatenate(columns, axis=2), mode="r")[:, -2:, -2:]
        ratio = np.sign(corner[:, 0, 0]) * corner[:, 0, 1] / np.abs(corner[:, 1, 1])
        ratios.append(ratio * np.sqrt(length - 2 * variables))
    return np.concatenate(ratios)


def producer_prices(vintages: Path = VINTAGES) -> dict[str, np.ndarray]:
    """The m/m indices for 1999-01 to 2014-09, from the first edition that reaches that month."""
    rows = pd.read_csv(vintages)
    prices = {}
    for name in TABLE_4:
        own = rows[rows["series"] == f"ppi_{name}_mom"]
        edition = own.loc[own["period"] == "2014-09", "published"].min()
        chosen = own[(own["published"] == edition) & own["period"].between("1999-01", "2014-09")]
        prices[name] = chosen.sort_values("period")["value"].to_numpy()
    return prices


def rerun_table_4(prices: dict[str, np.ndarray], bound: float = 0.15) -> pd.DataFrame:
    rows = []
    for name, (infimum, two_step, counts, verdicts) in TABLE_4.items():
        tests = busetti_harvey(prices[name], LEVEL_AND_SLOPE, 2, bound)
        row = {"series": name, "months": len(prices[name])}
        row |= {"MS2 paper": infimum[0], "MS2": tests[1].statistic}
        row |= {"S2 paper": two_step[0], "S2": tests[0].statistic}
        for level, count, verdict in zip(TABLE_4_LEVELS, counts, verdicts, strict=True):
            test = AdaptiveTest(*tests, sobreira_nunes(prices[name], LEVEL_AND_SLOPE, level), level)
            row |= {f"m {level:.0%} paper": count, f"m {level:.0%}": test.breaks_found}
            row |= {f"rejects {level:.0%} paper": verdict, f"rejects {level:.0%}": test.rejects}
        rows.append(row)
    return pd.DataFrame(rows)


def _agreement(table: pd.DataFrame) -> str:
    parts = [
        f"{name}: {(abs(table[name] - table[f'{name} paper']) <= limit).sum()}"
        for name, limit in [("MS2", 0.002), ("S2", 0.005)]
    ]
    exact = [name for name in table if name.endswith("%")]
    parts += [f"{name}: {(table[name] == table[f'{name} paper']).sum()}" for name in exact]
    return ", ".join(parts)


def print_table_4() -> None:
    prices = producer_prices()
    table = rerun_table_4(prices)
    print(f"\nTable 4 on Rosstat's indices\n{table.round(3).to_string(index=False)}")
    print("Series that agree, of 13 (MS2 within 0.002, S2 within 0.005)")
    print(f"  as published: {_agreement(table)}")
    print(f"  with the bound at T: {_agreement(rerun_table_4(prices, bound=1.0))}")
    adjusted = {
        name: np.diff(adjust(np.r_[0, np.log(values / 100).cumsum()]).adjusted)
        for name, values in prices.items()
    }
    print(f"  in logs, seasonally adjusted: {_agreement(rerun_table_4(adjusted))}")


PARTS = {
    part.__name__: part for part in (table_1, table_2, table_3, table_4_rule, mean_shift_paper)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}, prices; default: all")
    parser.add_argument("--share", type=float, default=1.0, help="of the usual number of draws")
    options = parser.parse_args()
    chosen = options.parts or [*PARTS, "prices"]
    if unknown := set(chosen) - {*PARTS, "prices"}:
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    missed = 0
    print(f"{'':52}{'paper':>8}{'ours':>9}{'within':>8}")
    for part in (PARTS[name] for name in chosen if name in PARTS):
        for figure in part(options.share):
            numbers = f"{figure.paper:8.3f}{figure.ours:9.4f}{figure.tolerance:8.3f}"
            print(f"{figure.name:52}{numbers}  {'ok' if figure.matches else 'MISSED'}", flush=True)
            missed += not figure.matches
    if "prices" in chosen and VINTAGES.is_file():
        print_table_4()
    elif "prices" in chosen:
        print(f"Table 4 was not rerun: {VINTAGES} is absent.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
