"""Where the economy is in its cycle."""

import dagster as dg
import pandas as pd

from rumacro.assets.common import MONTHLY, batch_of, report
from rumacro.pipeline.activity import ASSET, measure_months
from rumacro.resources.store import RunOptions, StoreResource


@dg.asset(group_name="models", deps=["identification"], **MONTHLY)
def activity_indexes(
    context: dg.AssetExecutionContext, store: StoreResource, options: RunOptions
) -> dg.MaterializeResult:
    """Leading and coincident indexes, turning points, and GDP forecasts by each method."""
    batch = batch_of(context, store, options)
    tables, missing = measure_months(batch)
    batch.write(ASSET, tables)
    forecasts = tables["family_forecasts"]
    return report(
        store,
        indexes=tables["activity_indexes"]["name"].nunique(),
        missing_indexes=pd.DataFrame(missing.items(), columns=["name", "reason"]),
        turning_points=tables["turning_points"],
        current_quarter=forecasts.loc[forecasts["horizon"] == 0, ["month", "model", "value"]],
        models=tables["models"][["month", "model", "label", "status", "reason"]],
        coefficients=tables["coefficients"].drop(columns="series"),
    )
