"""Four writers and two readers at once, each in a process of its own."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pandas as pd

WRITERS, READERS, ROWS = 4, 2, 500
SHARED_MONTH = pd.Period("2020-01", "M")
_TABLES = {
    "activity_indexes": "SELECT month, name, count(*) AS n FROM activity_indexes",
    "turning_points": "SELECT month, name, count(*) AS n FROM turning_points",
}
_barrier = None


def _remember(barrier):
    global _barrier
    _barrier = barrier


def _seen(store):
    with store.reading() as session:
        return [
            session.frame(f"{sql} WHERE month >= ? GROUP BY ALL ORDER BY ALL", SHARED_MONTH)
            for sql in _TABLES.values()
        ]


def _write(store, number, rounds):
    """Rewrite a month of one's own and one that all share, and add one to a counter."""
    months = [SHARED_MONTH, SHARED_MONTH + 1 + number]
    days = [month.start_time for month in months] * ROWS
    _barrier.wait()
    for turn in range(rounds):
        rows = pd.DataFrame({"month": days, "name": f"{number}-{turn}", "period": days})
        store.write_months("test", months, dict.fromkeys(_TABLES, rows.assign(value=1.0, kind="")))
        with store.lock("counter"):
            count = int(store.frame("FROM store_info WHERE key = 'count'")["value"].item())
            with store.writing() as session:
                session.frame("UPDATE store_info SET value = ? WHERE key = 'count'", str(count + 1))


def _read(store, rounds):
    """Returns how many different states were seen."""
    states = set()
    _barrier.wait()
    for _ in range(100 * rounds):
        first, second = _seen(store)
        assert first.equals(second), "one table was written without the other"
        assert first["month"].is_unique and (first["n"] == ROWS).all(), "a month is partial"
        states.add(tuple(first["name"]))
        if first["name"].iloc[1:].str.endswith(f"-{rounds - 1}").sum() == WRITERS:
            break
    return len(states)


def check_writers_and_readers(store, rounds):
    with store.writing() as session:
        session.frame("INSERT INTO store_info VALUES ('count', '0')")
    context, size = get_context("spawn"), WRITERS + READERS
    with ProcessPoolExecutor(size, context, _remember, (context.Barrier(size),)) as pool:
        writers = [pool.submit(_write, store, number, rounds) for number in range(WRITERS)]
        readers = [pool.submit(_read, store, rounds) for _ in range(READERS)]
        for writer in writers:
            writer.result()
        assert max(reader.result() for reader in readers) > 1, "no reader overlapped a writer"
    first, second = _seen(store)
    assert first.equals(second)
    assert list(first["name"][1:]) == [f"{number}-{rounds - 1}" for number in range(WRITERS)]
    count = store.frame("FROM store_info WHERE key = 'count'")["value"].item()
    assert int(count) == WRITERS * rounds
