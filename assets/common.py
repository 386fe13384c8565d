"""What the assets share: the monthly partitions, and the way they report."""

from collections.abc import Mapping
from typing import Any

import dagster as dg
import pandas as pd

from rumacro.periods import FIRST_MONTH, MOSCOW
from rumacro.pipeline.months import Batch, open_batch
from rumacro.resources.store import RunOptions, StoreResource

PREVIEW_ROWS = 60

months = dg.MonthlyPartitionsDefinition(
    start_date=str(FIRST_MONTH), fmt="%Y-%m", end_offset=1, timezone=MOSCOW
)
# A year to a run: runs go in parallel, and a failure costs at most that year.
MONTHLY: Mapping[str, Any] = {
    "partitions_def": months,
    "backfill_policy": dg.BackfillPolicy.multi_run(12),
    "kinds": {"duckdb"},
}


def months_of(context: dg.AssetExecutionContext) -> list[pd.Period]:
    return [pd.Period(key, "M") for key in context.partition_keys]


def batch_of(context: dg.AssetExecutionContext, store: StoreResource, options: RunOptions) -> Batch:
    return open_batch(store.get(), months_of(context), options.horizon)


def report(store: StoreResource, **metadata: Any) -> dg.MaterializeResult:
    """Metadata for the UI. Frames become table previews, and the demo's are stamped."""
    shown = {
        name: preview(value) if isinstance(value, pd.DataFrame) else value
        for name, value in metadata.items()
    }
    return dg.MaterializeResult(metadata={"data": "SIMULATED" if store.demo else "real", **shown})


def preview(table: pd.DataFrame) -> dg.TableMetadataValue:
    """A table, not Markdown, so that users' text stays text."""

    def text(cell: object) -> str:
        if pd.isna(cell):
            return ""
        return f"{cell:.6g}" if isinstance(cell, float) else str(cell).removesuffix(" 00:00:00")

    records = table.tail(PREVIEW_ROWS).map(text).to_dict("records")
    schema = dg.TableSchema([dg.TableColumn(str(name)) for name in table.columns])
    return dg.MetadataValue.table([dg.TableRecord(record) for record in records], schema)
