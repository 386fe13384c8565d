import pytest

from rumacro.store import Store


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "home")
