"""The error archive."""

import dagster as dg

from rumacro.assets.common import MONTHLY, report
from rumacro.pipeline.outcomes import refresh_outcomes
from rumacro.resources.store import StoreResource


@dg.asset(group_name="forecasts", deps=["averaged_forecasts"], **MONTHLY)
def forecast_errors(store: StoreResource) -> dg.MaterializeResult:
    """Each forecast beside the first release and the latest, filled in as outcomes arrive."""
    refresh_outcomes(store.get())
    return report(store)
