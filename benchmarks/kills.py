"""Kill imports and backfills at random moments, and compare with an undisturbed run.

    python -m benchmarks.kills [KILLS [SEED]]

Each store takes kill after kill until its work is done. A kill comes after a random number of
commits: half the time within that commit or its checkpoint, else anywhere up to the next one.
"""

import hashlib
import io
import multiprocessing
import random
import sys
import tempfile
import time
from collections import Counter
from contextlib import redirect_stderr
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

from rumacro.orchestration import backfill
from rumacro.orchestration.instance import open_instance
from rumacro.orchestration.launch import Options
from rumacro.store import Store
from rumacro.store.files import log_of
from tests.store.support import MONTHS, contents, differences, import_folder, write_editions

IMPORT, BACKFILL = "import", "backfill"
COMMIT_SECONDS = 0.01
# Starting workers costs more than their work, so only one store has them, for a few kills.
PARALLEL_STORE, PARALLEL_KILLS = 3, 4
_UNIT_COLUMNS = ("month", "asset", "document")


@dataclass(frozen=True)
class Pace:
    """How an undisturbed run went."""

    commits: int
    seconds: float


def work(task, home, files, months, workers):
    store = Store(home, demo=True)
    if task == IMPORT:
        import_folder(store, files)
        return
    # Several chunks, so that a kill finds some months done and some not.
    chunks = patch.object(backfill, "LONGEST_CHUNK", max(1, len(months) // 2))
    with chunks, redirect_stderr(io.StringIO()):
        backfill.backfill(store, months, Options(), workers)


def attempt(task, store, files, months, workers=1, after_commits=None, delay=0.0):
    """Run a task, and kill it as told. Returns its pace if it finished first."""
    # A forked process has its libraries loaded, so that no kill is spent on Python's start-up.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    process = context.Process(target=work, args=(task, store.home, files, months, workers))
    process.start()
    log, start, commits = log_of(store.path), time.monotonic(), 0
    logging = log.exists()
    while process.is_alive() and commits != after_commits:
        time.sleep(0.002)
        was_logging, logging = logging, log.exists()
        commits += logging and not was_logging
    process.join(delay)
    if process.is_alive():
        process.kill()
        process.join()
        if process.exitcode:
            return None
    assert process.exitcode == 0, f"the {task} failed"
    return Pace(commits, time.monotonic() - start)


def units(tables):
    """The rows that are stored together: a document's, or a month's from one asset."""
    found = {}
    for name, table in tables.items():
        keys = [column for column in _UNIT_COLUMNS if column in table]
        if keys and not name.endswith("_errors"):
            for key, rows in table.groupby(keys):
                found[name, *key] = rows.reset_index(drop=True)
    return found


def check_whole(store, expected, before):
    """Nothing is partial, and nothing that was there is gone. Returns what is there now."""
    tables = contents(store) if store.exists() else {}
    found = units(tables)
    assert not before - set(found), f"lost: {before - set(found)}"
    for key, rows in found.items():
        assert rows.equals(expected[key]), f"partial: {key}"
    done = {key[1:] for key in found if key[0] == "stages"}
    for document in tables["documents"].itertuples() if tables else ():
        kept = store.raw_path(document.hash).read_bytes()
        assert hashlib.sha256(kept).hexdigest() == document.hash
        if document.status == "loaded":
            done.add((document.hash,))
    missing = [key for key in expected if key[1:] in done and key not in found]
    assert not missing, f"marked as done, but missing: {missing}"
    return set(found)


def check_tidy(store):
    assert not list(store.home.rglob(".draft*")), "a draft was left"
    with open_instance(store) as instance:
        assert all(run.is_finished for run in instance.get_runs()), "a dead run looks alive"


def run(folder, kills, seed, months=MONTHS[:2]):
    """Returns counts of what happened. Any loss is an AssertionError."""
    files, reference = write_editions(folder / "files"), Store(folder / "reference", demo=True)
    for task in (IMPORT, BACKFILL):
        work(task, reference.home, files, months, workers=1)
    timed = Store(folder / "timed", demo=True)
    paces = {task: attempt(task, timed, files, months) for task in (IMPORT, BACKFILL)}
    wanted = contents(reference)
    assert wanted["forecasts"]["month"].nunique() == len(months)
    expected, chance, counts = units(wanted), random.Random(seed), Counter()
    while counts["kills"] < kills:
        counts["stores"] += 1
        store, present = Store(folder / f"store-{counts['stores']}", demo=True), set()
        workers = 2 if counts["stores"] == PARALLEL_STORE else 1
        for task, pace in paces.items():
            # The import may not use up the kills that the backfill needs.
            allowed = kills - (task == IMPORT) * (kills - counts["kills"]) // 2
            if task == BACKFILL and workers > 1:
                allowed = min(allowed, counts["kills"] + PARALLEL_KILLS)
            while True:
                gap = chance.choice([COMMIT_SECONDS, pace.seconds / max(1, pace.commits)])
                aim = (chance.randint(0, workers * pace.commits // 2), chance.uniform(0, gap))
                if counts["kills"] >= allowed:
                    aim = ()
                if attempt(task, store, files, months, workers, *aim):
                    break
                counts.update(["kills", f"kills of {task}s"])
                counts["kills of a backfill with workers"] += task == BACKFILL and workers > 1
                counts["kills within a commit or checkpoint"] += log_of(store.path).exists()
                present = check_whole(store, expected, present)
        assert differences(contents(store), wanted, ignore=["received_at"]) == []
        check_tidy(store)
        print(f"{counts['kills']} kills so far", file=sys.stderr)
    return counts


def main(kills="100", seed="1"):
    with tempfile.TemporaryDirectory() as folder:
        counts = run(Path(folder), int(kills), int(seed))
    for name, count in counts.items():
        print(f"{count:4} {name}")
    print("Nothing was lost or partial, and every store ended equal to the undisturbed one.")


if __name__ == "__main__":
    main(*sys.argv[1:])
