"""The default store, a DuckDB file. One process writes at a time, and a reader blocks it."""

import random
import re
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from rumacro.errors import StoreError
from rumacro.store.connections import connected
from rumacro.store.failures import QUIET_SECONDS, damaged, disk_fault, first_line, is_damage, tell
from rumacro.store.files import in_place_of, log_of, writing_to
from rumacro.store.torn_blocks import find_mismatch, mend

WAIT_SECONDS = 120.0
_BUSY = re.compile(
    "could not set lock|used by another process|already open in|already attached", re.IGNORECASE
)
_HOLDER = re.compile(r"(?:held|open) in\s+(.*?\(PID \d+\))", re.DOTALL)
# A mistake in a statement is none of these.
_FAULTS = (duckdb.OperationalError, duckdb.InternalError, duckdb.FatalException)


@dataclass(frozen=True)
class Embedded:
    path: Path

    def exists(self) -> bool:
        return self.path.is_file()

    @contextmanager
    def transaction(self, read_only: bool) -> Iterator[duckdb.DuckDBPyConnection]:
        try:
            with connected(self.path, read_only, self._when_free) as connection:
                connection.begin()
                yield connection
                connection.commit()
        except duckdb.Error as error:
            if isinstance(error, _FAULTS) or is_damage(error):
                raise self._explained(error) from error
            raise

    @contextmanager
    def creating(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """The store appears only when it is complete."""
        if log_of(self.path).exists():
            raise StoreError(
                f"{log_of(self.path)} is the log of a store that is no longer there. Put "
                f"{self.path.name} back, or move the log to where that file is now."
            )
        with in_place_of(self.path) as draft:
            try:
                with connected(draft, read_only=False, patiently=self._when_free) as connection:
                    connection.begin()
                    yield connection
                    connection.commit()
                    # Closing would do this too, but would keep quiet about a full disk.
                    connection.execute("CHECKPOINT")
            except _FAULTS as error:
                raise self._explained(error) from error

    @contextmanager
    def try_lock(self, name: str, seconds: float) -> Iterator[bool]:
        """The operating system frees the lock when its holder dies."""
        with ExitStack() as stack:
            held = False
            with writing_to(self.path.parent), suppress(Timeout):
                self._lock_file(name).parent.mkdir(parents=True, exist_ok=True)
                stack.enter_context(FileLock(self._lock_file(name), timeout=seconds))
                held = True
            yield held

    def forget_lock(self, name: str) -> None:
        with suppress(OSError):
            self._lock_file(name).unlink()

    def _lock_file(self, name: str) -> Path:
        return self.path.parent / "locks" / f"{name}.lock"

    def _when_free(self, open_file: Callable[[], object]) -> None:
        path, start, told = self.path, time.monotonic(), False
        while True:
            try:
                self._mend_after_kill()
                open_file()
                return
            except (duckdb.Error, UnicodeDecodeError) as error:
                # DuckDB's message is in the system's encoding on Windows.
                text = repr(error) if isinstance(error, UnicodeDecodeError) else str(error)
                if not _BUSY.search(text):
                    raise self._explained(error) from error
                named = _HOLDER.search(text)
                holder = named[1] if named else "another connection"
                waited = time.monotonic() - start
                if waited > WAIT_SECONDS:
                    raise StoreError(
                        f"{path} is still held open by {holder}. Close the connection there, and "
                        "run the command again. In a notebook, `rumacro.open()` holds nothing open."
                    ) from error
                if waited > QUIET_SECONDS and not told:
                    told = True
                    tell(
                        f"Waiting for {holder}, which has {path} open. If that is a notebook or "
                        "a database viewer, close its connection."
                    )
                time.sleep(random.uniform(0.01, 0.05))

    def _mend_after_kill(self) -> None:
        if find_mismatch(self.path):
            with self.try_lock("mending", WAIT_SECONDS) as held:
                if held and mend(self.path):
                    tell(
                        f"A run was killed while it was writing to {self.path}. The store has "
                        "been mended, and keeps all the work that was finished."
                    )

    def _explained(self, error: Exception) -> StoreError:
        if "newer version of DuckDB" in str(error):
            return StoreError(
                f"{self.path} was written by a newer DuckDB than {duckdb.__version__}. Upgrade "
                "rumacro and DuckDB. The store was not changed."
            )
        if is_damage(error):
            return damaged(self.path, error)
        return disk_fault(error, self.path) or StoreError(
            f"Cannot use {self.path}: {first_line(error)} If this happens again, the store may be "
            "damaged: `rumacro restore` brings back a backup."
        )
