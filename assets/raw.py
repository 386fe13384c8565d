"""Documents as they arrive, and the observations read from them."""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

import dagster as dg
import pandas as pd

from rumacro.assets.common import report
from rumacro.pipeline.demo_data import demo_documents
from rumacro.pipeline.documents import SKIPPED, WAITING, Document, read_files
from rumacro.pipeline.ingest import load_waiting, receive
from rumacro.pipeline.outcomes import refresh_outcomes
from rumacro.resources.store import RunOptions, StoreResource

INBOX_FOLDER = "inbox"


@dg.asset(group_name="sources")
def raw_files(store: StoreResource, options: RunOptions) -> dg.MaterializeResult:
    """Files given with --from, and those in the home's inbox folder; or the demo's economy."""
    home = store.get()
    documents: Iterable[Document]
    if store.demo:
        documents = demo_documents(home)
    else:
        inbox = home.home / INBOX_FOLDER
        paths = [*map(Path, options.import_paths), *([inbox] if inbox.is_dir() else [])]
        documents = read_files(paths)
    outcomes = receive(home, documents)
    return report(
        store,
        documents=len(outcomes),
        new=sum(outcome.status == WAITING for outcome in outcomes),
        refused=[f"{o.name}: {o.reason}" for o in outcomes if o.status == SKIPPED],
    )


@dg.asset(group_name="sources", deps=[raw_files], kinds={"duckdb"})
def observations(store: StoreResource) -> dg.MaterializeResult:
    """Every edition of every series, append-only."""
    outcomes = load_waiting(store.get())
    if outcomes:
        refresh_outcomes(store.get())
    table = pd.DataFrame(map(asdict, outcomes))
    return report(store, new_observations=sum(o.observations for o in outcomes), documents=table)
