"""Documents in: keep the bytes, read them, check them, and append their observations."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from rumacro.errors import InputError, NotDataError
from rumacro.readers import read_document
from rumacro.readers.reading import Reading
from rumacro.store import Store

LOADED, UNCHANGED, SKIPPED, SET_ASIDE, WAITING = (
    "loaded",
    "unchanged",
    "skipped",
    "set aside",
    "waiting",
)


@dataclass(frozen=True)
class Document:
    """`published` overrides the date that the file states; `fetched_on` stands in for one."""

    data: bytes = field(repr=False)
    name: str
    url: str | None = None
    published: date | None = None
    fetched_on: date | None = None

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


@dataclass(frozen=True)
class Outcome:
    """What one document gave."""

    name: str
    status: str
    layout: str = ""
    series: int = 0
    observations: int = 0
    last_period: date | None = None
    reason: str = ""


def files_in(paths: Sequence[Path]) -> Iterator[Path]:
    """The files themselves, and those in the folders, less hidden and Office's lock files."""
    for path in paths:
        if path.is_dir():
            for file in sorted(path.rglob("*")):
                hidden = any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
                if file.is_file() and not hidden:
                    yield file
        elif path.exists():
            yield path
        else:
            raise InputError(f"{path}: there is no such file or folder.")


def read_files(paths: Sequence[Path], published: date | None = None) -> Iterator[Document]:
    for file in list(files_in(paths)):
        try:
            yield Document(file.read_bytes(), str(file), published=published)
        except OSError as error:
            raise InputError(f"{file}: {error.strerror}.") from error


def receive(store: Store, documents: Iterable[Document]) -> list[Outcome]:
    """Keep the bytes of each document, to be read by `load_waiting`."""
    outcomes = []
    with store.lock("ingest"):
        known = set(store.frame("SELECT hash FROM documents WHERE status = ?", LOADED)["hash"])
        rows = {}
        for document in documents:
            digest = document.digest
            if digest in known or digest in rows:
                outcomes.append(Outcome(document.name, UNCHANGED, reason="already in the store"))
                continue
            store.keep_raw(digest, document.data)
            rows[digest] = {
                "hash": digest,
                "name": document.name,
                "url": document.url,
                "received_at": datetime.now(UTC).replace(tzinfo=None),
                "size": len(document.data),
                "given_date": document.published,
                "fetched_on": document.fetched_on,
                "status": WAITING,
            } | dict.fromkeys(("source", "layout", "published", "reason"))
        if rows:
            with store.writing() as session:
                session.frame("DELETE FROM documents WHERE hash IN ?", list(rows))
                session.append("documents", pd.DataFrame(rows.values()))
    return outcomes


def load_waiting(store: Store) -> list[Outcome]:
    """Read each waiting document, in a transaction of its own. A faulty one stops no other."""
    with store.lock("ingest"):
        waiting = store.frame("FROM documents WHERE status = ? ORDER BY name", WAITING)
        return [_load(store, row) for _, row in waiting.iterrows()]


def ingest_files(
    store: Store, paths: Sequence[Path], published: date | None = None
) -> list[Outcome]:
    return receive(store, read_files(paths, published)) + load_waiting(store)


def _load(store: Store, row: pd.Series) -> Outcome:
    digest, name = row["hash"], row["name"]
    try:
        reading = read_document(store.raw_path(digest).read_bytes(), name)
    except InputError as error:
        status = SKIPPED if isinstance(error, NotDataError) else SET_ASIDE
        with store.writing() as session:
            update = "UPDATE documents SET status = ?, reason = ? WHERE hash = ?"
            session.frame(update, status, str(error), digest)
        return Outcome(name, status, reason=str(error).removeprefix(f"{name}: "))
    dates = (row["given_date"], reading.published, row["fetched_on"])
    published = next((pd.Timestamp(day).date() for day in dates if pd.notna(day)), None)
    observations, editions = _as_editions(reading, digest, published)
    with store.writing() as session:
        session.frame(
            "UPDATE documents SET status = ?, source = ?, layout = ?, published = ? WHERE hash = ?",
            *(LOADED, reading.source, reading.layout, published, digest),
        )
        session.append("editions", editions)
        session.append("observations", observations)
    last = editions["last_period"].max().date() if len(editions) else None
    series = editions["series"].nunique()
    return Outcome(name, LOADED, reading.layout, series, len(observations), last)


def _as_editions(
    reading: Reading, digest: str, published: date | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows for `observations` and `editions`. An edition's id is a hash of its content."""
    table = reading.table
    table = table.assign(
        published=pd.to_datetime(table["published"]).fillna(pd.Timestamp(published))
    )
    grouped = table.groupby(["series", "published"], dropna=False, observed=True)
    editions = grouped.agg(
        frequency=("frequency", "first"),
        first_period=("period", "min"),
        last_period=("period", "max"),
        total=("value", "sum"),
    ).reset_index()
    editions = editions.assign(document=digest, source=reading.source)
    editions["edition"] = np.array(
        [
            int.from_bytes(hashlib.sha256(repr(row).encode()).digest()[:8], signed=True)
            for row in editions.astype(str).to_numpy().tolist()
        ],
        dtype=np.int64,
    )
    edition = editions["edition"].to_numpy()[grouped.ngroup().to_numpy()]
    document = pd.Categorical.from_codes(np.zeros(len(table), np.int8), [digest])
    return table.assign(document=document, edition=edition), editions
