"""Each month's view of the indicators."""

import dagster as dg

from rumacro.assets.common import MONTHLY, batch_of, report
from rumacro.pipeline.cleaning import clean, identify_all
from rumacro.resources.store import RunOptions, StoreResource


@dg.asset(group_name="series", deps=["observations"], **MONTHLY)
def clean_series(
    context: dg.AssetExecutionContext, store: StoreResource, options: RunOptions
) -> dg.MaterializeResult:
    """Each indicator as known at the month's end: spliced, and adjusted for seasons and days."""
    batch = batch_of(context, store, options)
    tables = clean(batch)
    batch.write("clean_series", tables)
    status = tables["series_status"]
    return report(
        store,
        indicators=status.loc[status["usable"], "series"].nunique(),
        rows=len(tables["clean_series"]),
        status=status,
    )


@dg.asset(group_name="series", deps=[clean_series], **MONTHLY)
def identification(
    context: dg.AssetExecutionContext, store: StoreResource, options: RunOptions
) -> dg.MaterializeResult:
    """Stationary, trend-stationary, segmented trend or unit root; with breaks and outliers."""
    batch = batch_of(context, store, options)
    tables = identify_all(batch)
    batch.write("identification", tables)
    verdicts = tables["identification"]
    counts = {str(kind): int(count) for kind, count in verdicts["kind"].value_counts().items()}
    return report(store, **counts, verdicts=verdicts)
