"""Mend the one kind of damage that a kill can do to a DuckDB file.

A checkpoint fills the free slots of a block of metadata, and writes the whole block over the old
one. If that write is cut short, the slots in use are intact, and the log still has the last
transactions. Only the block's checksum is wrong, but for that DuckDB refuses the file.
"""

import re
import shutil
import struct
from dataclasses import dataclass
from pathlib import Path

import duckdb

from rumacro.store.files import draft_beside, flush, log_of, writing_to
from rumacro.store.session import Session, literal, quoted

_HEADER_BYTES = 3 * 4096
_MISMATCH = re.compile(r"computed checksum (\d+) does not match .* at location (\d+)")


@dataclass(frozen=True)
class Mismatch:
    """A block's place in the file, and the checksum of what it holds."""

    checksum: int
    location: int

    def accept(self, path: Path) -> None:
        with path.open("r+b") as file:
            file.seek(self.location)
            file.write(struct.pack("<Q", self.checksum))
        flush(path)


def find_mismatch(path: Path) -> Mismatch | None:
    """Looks only if a log is there, since a finished checkpoint removes it."""
    if log_of(path).exists():
        try:
            _metadata_locations(path)
        except duckdb.Error as error:
            if not (found := _MISMATCH.search(str(error))):
                raise
            return Mismatch(*map(int, found.groups()))
    return None


def mend(path: Path) -> bool:
    """Returns whether there was a block to mend. The caller holds a lock.

    A copy is tried first. A block of data is never accepted, since its figures could be wrong.
    """
    if not (mismatch := find_mismatch(path)):
        return False
    with draft_beside(path) as trial:
        shutil.copyfile(path, trial)
        shutil.copyfile(log_of(path), log_of(trial))
        mismatch.accept(trial)
        if mismatch.location not in _metadata_locations(trial):
            return False
    with writing_to(path):
        mismatch.accept(path)
    return True


def _metadata_locations(path: Path) -> set[int]:
    """Reads all the metadata on the way, which DuckDB would otherwise put off."""
    with duckdb.connect(config={"threads": "1"}) as connection:
        connection.execute(f"ATTACH {literal(path)} AS store (TYPE duckdb, READ_ONLY); USE store")
        session = Session(connection)
        for table in map(quoted, session.tables()):
            session.frame(f"SELECT count(*) FROM pragma_storage_info({literal(table)})")
            # This reads which rows are deleted.
            session.frame(f"SELECT sum(rowid) FROM {table}")
        blocks = session.frame(
            "SELECT block_id * block_size AS start FROM pragma_metadata_info(), "
            "pragma_database_size() WHERE database_name = 'store'"
        )
    return {_HEADER_BYTES + int(start) for start in blocks["start"]}
