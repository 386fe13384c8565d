"""What every reader returns."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

COLUMNS = ["series", "period", "frequency", "value", "published"]


@dataclass(frozen=True)
class Reading:
    """The observations in one document.

    `table` has `COLUMNS`: `period` is the first day of the month or quarter, `frequency` is "M"
    or "Q", and `published` is NaT unless the row carries a date of its own, as in a tidy file.
    `published` is the date that the document states for the whole of itself.
    """

    source: str
    layout: str
    table: pd.DataFrame
    published: date | None = None
    notes: tuple[str, ...] = ()
