"""Users' SQL, which may read the store and do nothing else."""

import re

import duckdb
import pandas as pd

from rumacro.errors import InputError
from rumacro.store.failures import is_damage

_EXPLAIN = re.compile(r"^\s*EXPLAIN(\s+ANALY[SZ]E)?\b", re.IGNORECASE)
# These look like tables, but act.
_ACTING = re.compile(r"\b(enable_logging|enable_profiling|(ducklake|postgres)_\w+)\W*\(", re.I)


def run_user_query(connection: duckdb.DuckDBPyConnection, sql: str) -> pd.DataFrame:
    """Settings are not enough: they let COPY write among the store's own files."""
    connection.execute("SET enable_external_access = false; SET lock_configuration = true")
    try:
        if not connection.extract_statements(sql):
            raise InputError("The query is empty.")
        if _ACTING.search(sql) or not _only_reads(connection, _EXPLAIN.sub("", sql)):
            raise InputError(
                "The query is refused: only SELECT and its like, such as SHOW and DESCRIBE, may "
                "run. To save a result, use --format csv and redirect it to a file."
            )
        return connection.execute(sql).df()
    except duckdb.Error as error:
        if isinstance(error, duckdb.InterruptException) or is_damage(error):
            raise
        raise InputError(f"The query failed: {error}") from error


def is_restricted(connection: duckdb.DuckDBPyConnection) -> bool:
    """A user's query leaves its connection so for good, and it cannot serve again."""
    return connection.execute("SELECT current_setting('lock_configuration')").fetchone() != (False,)


def _only_reads(connection: duckdb.DuckDBPyConnection, sql: str) -> bool:
    if all(part.type == duckdb.StatementType.SELECT for part in connection.extract_statements(sql)):
        return True
    # PIVOT counts as several statements, but unlike the others it can stand in for a table.
    try:
        return bool(connection.extract_statements(f"FROM ({sql.strip().rstrip(';')}\n)"))
    except duckdb.ParserException:
        return False
