import pytest
from helpers import town
from hypothesis import settings

pytest.register_assert_rewrite("agreement")

settings.register_profile("seeded", derandomize=True, max_examples=100, deadline=None, database=None)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=2000)
settings.load_profile("seeded")


@pytest.fixture
def town_config(tmp_path):
    return town(tmp_path / "town")


@pytest.fixture(autouse=True)
def _own_working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
