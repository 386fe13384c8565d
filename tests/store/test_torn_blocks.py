import subprocess
import sys

import duckdb
import pytest

from rumacro.errors import StoreError
from rumacro.store import torn_blocks
from rumacro.store.files import log_of
from rumacro.store.session import literal
from tests.store.support import contents, differences, files_of

BLOCK = 2**18
SLOT = (BLOCK - 8) // 64 // 8 * 8
DIES_BEFORE_ITS_CHECKPOINT = """
import duckdb, os, sys
connection = duckdb.connect(sys.argv[1])
connection.execute("INSERT INTO store_info VALUES ('last', 'words')")
os._exit(0)
"""


def kill_a_writer(store):
    subprocess.run([sys.executable, "-c", DIES_BEFORE_ITS_CHECKPOINT, store.path], check=True)
    assert log_of(store.path).exists()


def spoil(store, block, offset):
    data = bytearray(store.path.read_bytes())
    data[3 * 4096 + block * BLOCK + 8 + offset] ^= 1
    store.path.write_bytes(data)
    return bytes(data)


def free_slots(store):
    blocks = store.frame("FROM pragma_metadata_info() WHERE free_blocks > 0")
    return [(row.block_id, int(row.free_list[0]) * SLOT + 100) for row in blocks.itertuples()]


def test_each_block_that_a_kill_can_tear_is_mended_and_nothing_is_lost(store, capsys):
    with store.writing() as session:
        session.frame("DELETE FROM forecasts WHERE horizon = 1")
    places = free_slots(store)
    kill_a_writer(store)
    wanted, files = contents(store), {f: f.read_bytes() for f in (store.path, log_of(store.path))}
    assert places and "words" in set(wanted["store_info"]["value"])
    capsys.readouterr()
    for place in places:
        for file, data in files.items():
            file.write_bytes(data)
        spoil(store, *place)
        with store.writing():
            pass
        assert "has been mended" in capsys.readouterr().err
        assert not differences(contents(store), wanted)
        assert not [name for name in files_of(store.home) if "draft" in name or ".wal" in name]


def test_without_a_log_the_same_flaw_is_damage(store):
    data = spoil(store, *free_slots(store)[0])
    with pytest.raises(StoreError, match="is damaged"):
        contents(store)
    assert store.path.read_bytes() == data


def test_a_block_of_data_is_never_accepted(store, monkeypatch):
    (block,) = store.frame("SELECT max(block_id) AS id FROM pragma_storage_info('forecasts')")["id"]
    kill_a_writer(store)
    data = spoil(store, block, 100)
    # As if replaying the log had needed that block.
    reads_metadata = torn_blocks._metadata_locations

    def reads_data_too(path):
        with duckdb.connect() as connection:
            connection.execute(f"ATTACH {literal(path)} AS store (READ_ONLY)")
            connection.execute("FROM store.forecasts").fetchall()
        return reads_metadata(path)

    monkeypatch.setattr(torn_blocks, "_metadata_locations", reads_data_too)
    assert torn_blocks.find_mismatch(store.path)
    with pytest.raises(StoreError, match="is damaged"):
        contents(store)
    assert store.path.read_bytes() == data
