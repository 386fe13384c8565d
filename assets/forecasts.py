"""The finished forecasts."""

import dagster as dg

from rumacro.assets.common import MONTHLY, months_of, report
from rumacro.families import all_families
from rumacro.pipeline.publishing import publish
from rumacro.pipeline.summary import gaps, headline, summary_table
from rumacro.resources.store import StoreResource

_FITTED = [*{family.asset_name: None for family in all_families().values()}, "activity_indexes"]


@dg.asset(group_name="forecasts", deps=_FITTED, **MONTHLY)
def averaged_forecasts(
    context: dg.AssetExecutionContext, store: StoreResource
) -> dg.MaterializeResult:
    """Every model's forecasts, the bulletin's average and our headline, with 80% and 95% bands."""
    months = months_of(context)
    publish(store.get(), months)
    forecasts = headline(store.get(), months[-1])
    return report(
        store,
        indicators=forecasts["series"].nunique(),
        summary=summary_table(forecasts, months[-1]),
        gaps=gaps(store.get(), months[-1]),
    )
