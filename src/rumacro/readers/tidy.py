"""The tidy file: `series,period,value` and, optionally, `published`."""

import io

import pandas as pd

from rumacro.errors import InputError, NotDataError
from rumacro.readers.reading import COLUMNS, Reading


def read_tidy(data: bytes) -> Reading:
    if not data.startswith(b"series,period,value"):
        raise NotDataError("the layout is not one that rumacro reads.")
    kinds = {"series": "category", "period": "category", "published": "category", "value": float}
    try:
        table = pd.read_csv(io.BytesIO(data), dtype=kinds)
        labels = table["period"].cat
        starts = pd.DatetimeIndex([pd.Period(text).start_time for text in labels.categories])
        quarterly = labels.categories.str.contains("Q").astype("int8")
        table["frequency"] = pd.Categorical.from_codes(quarterly[labels.codes], ["M", "Q"])
        table["period"] = starts.as_unit("s")[labels.codes]
        if "published" in table:
            dates = table["published"].cat
            days = pd.to_datetime(dates.categories).as_unit("s")
            table["published"] = days.take(dates.codes, fill_value=pd.NaT)
        else:
            table["published"] = pd.Series(pd.NaT, table.index, "datetime64[s]")
    except ValueError as error:
        raise InputError(str(error)) from error
    return Reading("file", "tidy", table[COLUMNS].dropna(subset="value"))
