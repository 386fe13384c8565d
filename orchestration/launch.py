"""Run a job in this process, for the command line."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import dagster as dg
import pandas as pd
from threadpoolctl import threadpool_limits

from rumacro.errors import RumacroError
from rumacro.orchestration.definitions import defs
from rumacro.orchestration.instance import dagster_home
from rumacro.periods import DEFAULT_HORIZON
from rumacro.store import Store


@dataclass(frozen=True)
class Options:
    horizon: int = DEFAULT_HORIZON
    offline: bool = True
    import_paths: Sequence[str] = ()


def launch(job: str, store: Store, options: Options, months: Sequence[pd.Period] = ()) -> None:
    """Run a job for consecutive months. A failure is raised as the error that caused it."""
    config = {
        "resources": {
            "store": {"config": {"home": str(store.home), "demo": store.demo}},
            "options": {"config": asdict(options) | {"import_paths": list(options.import_paths)}},
        },
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    tags = {}
    if len(months) > 1:
        tags["dagster/asset_partition_range_start"] = str(months[0])
        tags["dagster/asset_partition_range_end"] = str(months[-1])
    # Our matrices are small: more BLAS threads only slow them, and change the rounding.
    with dg.DagsterInstance.from_config(str(dagster_home(store))) as instance, threadpool_limits(1):
        try:
            defs.resolve_job_def(job).execute_in_process(
                run_config=config,
                instance=instance,
                partition_key=str(months[0]) if len(months) == 1 else None,
                tags=tags,
            )
        except dg.Failure as failure:
            raise RumacroError(failure.description) from failure
