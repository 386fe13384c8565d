"""Short transactions on the store. Compute with no connection open: it would block other runs."""

import os
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pandas as pd
from filelock import FileLock

from rumacro.errors import InputError, StoreError
from rumacro.periods import first_day
from rumacro.store.connection import connect
from rumacro.store.schema import FORMAT_VERSION, TABLES, VIEWS, columns_of

DATABASE_FILE = "rumacro.duckdb"
RAW_FOLDER = "raw"


class Session:
    """An open connection. Values go into SQL as parameters, never as text."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

    def frame(self, sql: str, *parameters: object, **tables: pd.DataFrame) -> pd.DataFrame:
        """Run a statement. A period stands for its first day; keyword frames act as tables."""
        values = [first_day(p) if isinstance(p, pd.Period) else p for p in parameters]
        for name, table in tables.items():
            self._connection.register(name, table)
        result = self._connection.execute(sql, values).df()
        for name in tables:
            self._connection.unregister(name)
        return result

    def append(self, table: str, rows: pd.DataFrame) -> None:
        """Insert by column name, so that a change of order can never swap two columns."""
        if len(rows):
            self.frame(f"INSERT INTO {table} BY NAME FROM new", new=rows[columns_of(table)])

    def replace(
        self, table: str, months: Sequence[pd.Period], rows: pd.DataFrame, asset: str | None = None
    ) -> None:
        """Replace a table's rows of some months; in a table that assets share, only one's own."""
        shared = asset is not None and "asset" in columns_of(table)
        self.frame(
            f"DELETE FROM {table} WHERE month IN ?" + (" AND asset = ?" if shared else ""),
            [first_day(month) for month in months],
            *([asset] if shared else []),
        )
        self.append(table, rows.assign(asset=asset) if shared else rows)


@dataclass(frozen=True)
class Store:
    """A home folder. It holds real data or the demo's, never both."""

    home: Path
    demo: bool = False

    @property
    def path(self) -> Path:
        return self.home / DATABASE_FILE

    def exists(self) -> bool:
        return self.path.is_file()

    @property
    def simulated(self) -> bool:
        """Whether outputs need the stamp, even if the demo's folder was opened as a plain home."""
        return self.demo or (self.exists() and self._info_now()["data"] == "simulated")

    @contextmanager
    def reading(self) -> Iterator[Session]:
        if not self.exists():
            hint = "run --demo" if self.demo else "run` or `rumacro import"
            raise StoreError(f"There is no store in {self.home} yet. Use `rumacro {hint}` first.")
        with connect(self.path, read_only=True) as connection:
            session = Session(connection)
            self._check_format(session)
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction: all of it is stored, or none."""
        self.create()
        try:
            with connect(self.path, read_only=False) as connection:
                session = Session(connection)
                if self._check_format(session)["data"] != self._data_kind:
                    raise InputError(
                        f"{self.path} is not a store of {self._data_kind} data. Real and "
                        "simulated data never share a store: choose another --home."
                    )
                connection.begin()
                yield session
                connection.commit()
        except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
            raise StoreError(f"Cannot write to {self.path}: {error}") from error

    def frame(self, sql: str, *parameters: object, **tables: pd.DataFrame) -> pd.DataFrame:
        """One query, with no lock left held."""
        with self.reading() as session:
            return session.frame(sql, *parameters, **tables)

    def write_months(
        self, asset: str, months: Sequence[pd.Period], tables: Mapping[str, pd.DataFrame]
    ) -> None:
        with self.writing() as session:
            for table, rows in tables.items():
                session.replace(table, months, rows, asset)

    def user_query(self, sql: str) -> pd.DataFrame:
        """A user's SQL, which may neither change the store nor touch other files."""
        with self.reading() as session:
            try:
                session.frame("SET enable_external_access = false")
                return session.frame(sql)
            except (duckdb.Error, AttributeError) as error:
                reason = error if isinstance(error, duckdb.Error) else "it is empty"
                raise InputError(f"The query failed: {reason}") from error

    def lock(self, name: str) -> FileLock:
        """For work that reads, computes and writes, and must not overlap with its like."""
        self.create()
        return FileLock(self.home / f"{name}.lock")

    def raw_path(self, digest: str) -> Path:
        return self.home / RAW_FOLDER / digest

    def keep_raw(self, digest: str, data: bytes) -> None:
        path = self.raw_path(digest)
        if not path.is_file():
            with self._made_in_place_of(path) as draft, draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())

    def create(self) -> None:
        """Make an empty store, unless there is one."""
        if self.exists():
            return
        try:
            self.home.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StoreError(f"Cannot make the folder {self.home}: {error.strerror}") from error
        with FileLock(self.home / "create.lock"):
            if not self.exists():
                with self._made_in_place_of(self.path) as draft, connect(draft, False) as new:
                    self._create_tables(Session(new))

    def _create_tables(self, session: Session) -> None:
        for table, columns in TABLES.items():
            session.frame(f"CREATE TABLE {table} ({columns})")
        for view, query in VIEWS.items():
            session.frame(f"CREATE VIEW {view} AS {query}")
        info = {"format_version": str(FORMAT_VERSION), "data": self._data_kind}
        session.append("store_info", pd.DataFrame(info.items(), columns=["key", "value"]))

    @contextmanager
    def _made_in_place_of(self, path: Path) -> Iterator[Path]:
        """A draft that takes the file's name only when it is complete."""
        draft = path.with_name(f"draft-{uuid.uuid4().hex}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            draft.replace(path)
        except OSError as error:
            raise StoreError(f"Cannot write {path}: {error.strerror}") from error
        finally:
            draft.unlink(missing_ok=True)

    @property
    def _data_kind(self) -> str:
        return "simulated" if self.demo else "real"

    def _info_now(self) -> dict[str, str]:
        with self.reading() as session:
            return self._check_format(session)

    def _check_format(self, session: Session) -> dict[str, str]:
        try:
            info = dict(session.frame("SELECT key, value FROM store_info").to_numpy())
        except duckdb.CatalogException as error:
            raise StoreError(f"{self.path} is not a rumacro store.") from error
        if int(info["format_version"]) > FORMAT_VERSION:
            raise StoreError(
                f"{self.path} has format {info['format_version']}, and this rumacro reads up to "
                f"{FORMAT_VERSION}. Upgrade rumacro. The store was not changed."
            )
        return info
