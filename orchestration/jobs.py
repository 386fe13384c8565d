"""The jobs. All run in one process: a process for each step costs far more than the steps."""

from functools import partial

import dagster as dg

from rumacro.orchestration.notifications import notify

_SOURCES = dg.AssetSelection.groups("sources")
_AVERAGED = dg.AssetSelection.assets("averaged_forecasts")
_job = partial(dg.define_asset_job, hooks={notify})

monthly_forecast = _job(
    "monthly_forecast", dg.AssetSelection.all(), description="The main job: data in, bulletin out."
)
load_data = _job("load_data", _SOURCES, description="Fetch and import documents, and read them.")
forecast_month = _job(
    "forecast_month",
    dg.AssetSelection.all() - _SOURCES,
    description="Forecast from the data that is already stored.",
)
fit_families = _job(
    "fit_families",
    _AVERAGED.upstream(include_self=False) - _SOURCES,
    description="A backfill's first part, in which months are independent.",
)
combine_and_score = _job(
    "combine_and_score",
    dg.AssetSelection.groups("forecasts"),
    description="A backfill's second part, in which each month learns from the earlier ones.",
)

JOBS = [monthly_forecast, load_data, forecast_month, fit_families, combine_and_score]
