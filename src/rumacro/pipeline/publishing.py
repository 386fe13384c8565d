"""Finish forecast months: average the families, and fill `forecasts` in one transaction."""

from collections.abc import Sequence

import pandas as pd

from rumacro.pipeline.issuing import issue_if_live
from rumacro.store import Store
from rumacro.target import BANDS

ASSET = "averaged_forecasts"
BULLETIN_FAMILIES = ("arima", "structural", "survey", "factor")


def publish(store: Store, months: Sequence[pd.Period]) -> pd.DataFrame:
    with store.lock("publish"):
        rows = store.frame(
            "FROM family_forecasts WHERE month BETWEEN ? AND ?", months[0], months[-1]
        )
        keys = ["month", "series", "period", "horizon", "last_observed", "real_time"]
        members = rows[rows["model"].isin(BULLETIN_FAMILIES) & (rows["series"] != "gdp_yoy")]
        average = members.groupby(keys, as_index=False)[BANDS].mean()
        rows = pd.concat([rows, average.assign(model="average"), average.assign(model="combined")])
        with store.writing() as session:
            session.replace("forecasts", months, rows)
            issue_if_live(session, months)
    return rows
