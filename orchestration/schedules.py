"""The monthly schedule."""

import dagster as dg
import pandas as pd

from rumacro.orchestration.jobs import monthly_forecast
from rumacro.periods import MOSCOW


@dg.schedule(job=monthly_forecast, cron_schedule="0 21 28-31 * *", execution_timezone=MOSCOW)
def month_end(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
    """Forecast on a month's last evening in Moscow, so live runs know what backtests know."""
    now = context.scheduled_execution_time
    month = pd.Period(now.date(), "M")
    if now.day != month.days_in_month:
        return dg.SkipReason(f"{now:%d %B} is not the last day of the month.")
    return dg.RunRequest(run_key=str(month), partition_key=str(month))


SCHEDULES = [month_end]
