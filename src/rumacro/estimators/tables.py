"""Check a user's data before any arithmetic sees it."""

from typing import Any

import numpy as np
import pandas as pd

from rumacro.errors import InputError


def numeric_series(values: Any, name: str) -> pd.Series:
    """The values as floats, with gaps kept as NaN."""
    series = values if isinstance(values, pd.Series) else pd.Series(values)
    numbers = pd.to_numeric(series, errors="coerce").astype(float)
    bad = (series.notna() & ~np.isfinite(numbers)).to_numpy()
    if bad.any():
        raise InputError(
            f"{name} at {series.index[bad][0]} is {str(series[bad].iloc[0])!r}, "
            "which is not a finite number."
        )
    return numbers


def check_time_order(index: pd.Index) -> None:
    """A lag is the row before, so rows must be in order, with no period left out."""
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        if not pd.api.types.is_integer_dtype(index):
            return
        steps = np.diff(index.to_numpy())
    elif isinstance(index, pd.PeriodIndex):
        steps = np.diff(index.asi8)
    elif index.is_monotonic_increasing and index.is_unique and _monthly_or_slower(index):
        steps = np.diff(index.to_period("M").asi8)
    else:
        # Daily data skips weekends and holidays, so only its order can be checked.
        steps = np.sign(np.diff(index.asi8))
    if not len(steps):
        return
    usual = 1 if isinstance(index, pd.PeriodIndex) else max(steps.min(), 1)
    wrong = np.flatnonzero(steps != usual)
    if len(wrong):
        raise InputError(
            f"Rows must be consecutive periods in order, but {index[wrong[0] + 1]} follows "
            f"{index[wrong[0]]}. Sort them, and keep a missing period as a row of NaN."
        )


def _monthly_or_slower(index: pd.DatetimeIndex) -> bool:
    return len(index) > 1 and index.tz is None and index.to_period("M").is_unique
