from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

import click

from rumacro.cli.options import chosen_store, format_option, home_option
from rumacro.errors import InputError


@click.command("import")
@click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--published",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="YYYY-MM-DD",
    help="The day on which these files were published.",
)
@home_option
@format_option
def command(paths: Sequence[Path], published: datetime | None, output_format: str) -> None:
    """Load files or folders, recognised by their content, and say what each gave."""
    import pandas as pd

    from rumacro.cli.output import print_table
    from rumacro.pipeline.ingest import LOADED, UNCHANGED, ingest_files
    from rumacro.pipeline.outcomes import refresh_outcomes

    store = chosen_store()
    outcomes = ingest_files(store, paths, published.date() if published else None)
    refresh_outcomes(store)
    print_table(pd.DataFrame(map(asdict, outcomes)), output_format)
    if not any(outcome.status in (LOADED, UNCHANGED) for outcome in outcomes):
        raise InputError("Nothing was imported.")
