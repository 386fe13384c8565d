"""The peers' forecasts: `python peers.py HISTORIES.csv FORECASTS.csv`.

It imports nothing of rumacro, so that it can run in an environment of its own. It needs
statsforecast, and uses Chronos-2 if chronos-forecasting is installed. It resumes where it stopped.
With no second file, it prints AutoARIMA's mean seconds for a history.
"""

import sys
import time
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

BANDS = ["value", "lo80", "hi80", "lo95", "hi95"]
COLUMNS = ["month", "series", "period", "model", *BANDS]
HORIZON = 6

# From a history and a number of steps to a row of BANDS for each step.
Peer = Callable[[np.ndarray, int], np.ndarray]


def statsforecast_peer(name: str) -> Peer:
    from statsforecast import models

    def forecast(values: np.ndarray, steps: int) -> np.ndarray:
        made = getattr(models, name)(season_length=12).forecast(y=values, h=steps, level=[80, 95])
        return np.column_stack([made[k] for k in ("mean", "lo-80", "hi-80", "lo-95", "hi-95")])

    return forecast


def chronos_peer() -> Peer:
    from chronos import Chronos2Pipeline

    pipeline = Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")

    def forecast(values: np.ndarray, steps: int) -> np.ndarray:
        quantiles, _ = pipeline.predict_quantiles(
            [values], prediction_length=steps, quantile_levels=[0.025, 0.1, 0.5, 0.9, 0.975]
        )
        return quantiles[0][0].numpy()[:, [2, 1, 3, 0, 4]]

    return forecast


def auto_arima_seconds(histories: Path) -> float:
    warnings.simplefilter("ignore")
    tasks = pd.read_csv(histories).groupby(["month", "series"])["value"]
    samples = [rows.to_numpy(float, copy=True) for _, rows in tasks]
    peer = statsforecast_peer("AutoARIMA")
    peer(samples[0][-40:], HORIZON)  # Loading is not charged.
    start = time.process_time()
    for values in samples:
        peer(values, HORIZON)
    return (time.process_time() - start) / len(samples)


def write_forecasts(histories: Path, out: Path) -> None:
    peers = {name.lower(): statsforecast_peer(name) for name in ("AutoARIMA", "AutoETS")}
    if find_spec("chronos"):
        peers["chronos2"] = chronos_peer()
    else:
        print("Chronos-2 is left out: chronos-forecasting is not installed.", file=sys.stderr)
    if not out.exists():
        pd.DataFrame(columns=COLUMNS).to_csv(out, index=False)
    done = set(pd.read_csv(out)[["month", "series", "model"]].itertuples(index=False, name=None))
    tasks = pd.read_csv(histories).groupby(["month", "series"])
    for count, ((month, series), rows) in enumerate(tasks, 1):
        periods = pd.period_range(rows["period"].max(), pd.Period(month, "M") + HORIZON)[1:]
        for model, peer in peers.items():
            if (month, series, model) not in done:
                bands = pd.DataFrame(
                    peer(rows["value"].to_numpy(float, copy=True), len(periods)), columns=BANDS
                )
                bands = bands.assign(month=month, series=series, period=periods, model=model)
                bands[COLUMNS].to_csv(out, mode="a", header=False, index=False)
        print(f"Peers: {count} of {tasks.ngroups}", end="\r", file=sys.stderr)
    print(file=sys.stderr)


if __name__ == "__main__":
    if not find_spec("statsforecast"):
        sys.exit(f"{sys.executable} lacks the peers: pip install statsforecast==2.1.1")
    if len(sys.argv) == 2:
        print(auto_arima_seconds(Path(sys.argv[1])))
    else:
        write_forecasts(*map(Path, sys.argv[1:3]))
