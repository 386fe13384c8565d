"""Open the DuckDB file. One process can write at a time, and a reader blocks it, so we wait."""

import random
import time
from pathlib import Path

import duckdb

from rumacro.errors import StoreError

WAIT_SECONDS = 120.0
# Older DuckDB releases, as in a user's notebook, can then open the file too.
_STORAGE_VERSION = "v1.4.0"
_BUSY_SIGNS = ("lock", "used by another process", "different configuration", "already attached")


def connect(path: Path, read_only: bool) -> duckdb.DuckDBPyConnection:
    deadline = time.monotonic() + WAIT_SECONDS
    # One thread: backfills run a process on each core already.
    config = {"storage_compatibility_version": _STORAGE_VERSION, "threads": "1"}
    while True:
        try:
            return duckdb.connect(str(path), read_only=read_only, config=dict(config))
        except duckdb.Error as error:
            if not any(sign in str(error).lower() for sign in _BUSY_SIGNS):
                raise StoreError(f"Cannot open {path}: {error}") from error
            if time.monotonic() > deadline:
                raise StoreError(
                    f"{path} is held open by another program, such as a notebook. Close it there, "
                    f"and try again. DuckDB says: {error}"
                ) from error
            time.sleep(random.uniform(0.02, 0.2))
