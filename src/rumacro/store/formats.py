"""Make the tables of a new store, and bring those of an older one up to date."""

from collections.abc import Callable

import pandas as pd

from rumacro.store import schema
from rumacro.store.session import Session

# MIGRATIONS[n] turns the tables of format n into those of format n + 1. Views are made anew.
MIGRATIONS: dict[int, Callable[[Session], object]] = {}


def create_tables(session: Session, data_kind: str) -> None:
    for table, columns in schema.TABLES.items():
        session.frame(f"CREATE TABLE {table} ({columns})")
    info = {"format_version": str(schema.FORMAT_VERSION), "data": data_kind}
    session.append("store_info", pd.DataFrame(info.items(), columns=["key", "value"]))
    _create_views(session)


def upgrade(session: Session, version: int) -> None:
    for step in range(version, schema.FORMAT_VERSION):
        MIGRATIONS[step](session)
        session.frame("UPDATE store_info SET value = ? WHERE key = 'format_version'", str(step + 1))
    _create_views(session)


def _create_views(session: Session) -> None:
    for view, query in schema.VIEWS.items():
        session.frame(f"CREATE OR REPLACE VIEW {view} AS {query}")
