import shutil
from functools import cache

import pytest

from rumacro.store import Store
from tests.judgement.stores import build_store


@pytest.fixture
def store(tmp_path, tmp_path_factory):
    """A copy, which the test may change."""
    return Store(
        shutil.copytree(_built(tmp_path_factory.getbasetemp()).home, tmp_path / "demo"), demo=True
    )


# Cached here, and not by the fixture's scope, so that the explanation's tests share it.
@cache
def _built(folder):
    return build_store(folder / "judged")
