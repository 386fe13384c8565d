"""Dagster's own state, kept in the home folder so that the UI shows the command line's runs."""

from pathlib import Path

import dagster as dg

from rumacro.store import Store

STATE_FOLDER = "dagster"
_DEFAULTS = """\
telemetry:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 2
"""


def dagster_home(store: Store) -> Path:
    """Make the folder and its `dagster.yaml`, which the user may then edit."""
    folder = store.home / STATE_FOLDER
    settings = folder / "dagster.yaml"
    with store.lock("dagster"):
        if not settings.is_file() or not settings.stat().st_size:
            folder.mkdir(exist_ok=True)
            settings.write_text(_DEFAULTS, encoding="utf-8")
        # Two processes that make Dagster's tables at once can collide.
        dg.DagsterInstance.from_config(str(folder)).dispose()
    return folder
