"""Files that appear whole or not at all, even after a kill or a power cut."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rumacro.errors import StoreError
from rumacro.store.failures import disk_fault

DRAFT = ".draft"


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Explain an error of the operating system."""
    try:
        yield
    except OSError as error:
        cause = StoreError(f"Cannot write {path}: {error.strerror}.")
        raise disk_fault(error, path) or cause from error


@contextmanager
def draft_beside(path: Path) -> Iterator[Path]:
    """A place for a file that is removed at the end, with its log. The caller holds a lock.

    A folder's drafts all have one name, so the next one clears away what a kill has left.
    """
    draft = path.with_name(DRAFT)
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        _discard(draft)
        try:
            yield draft
        finally:
            _discard(draft)


@contextmanager
def in_place_of(path: Path) -> Iterator[Path]:
    """A draft that takes the file's name when it is complete. The caller holds a lock."""
    with draft_beside(path) as draft:
        yield draft
        flush(draft)
        draft.replace(path)
        if sys.platform != "win32":
            flush(path.parent, os.O_RDONLY)


def save(path: Path, data: bytes) -> None:
    with in_place_of(path) as draft:
        draft.write_bytes(data)


def flush(path: Path, mode: int = os.O_RDWR) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def log_of(database: Path) -> Path:
    """Where DuckDB keeps the transactions that are not yet in the database's own file."""
    return database.with_name(f"{database.name}.wal")


def _discard(draft: Path) -> None:
    for file in (draft, log_of(draft)):
        if file.exists():
            file.unlink()
