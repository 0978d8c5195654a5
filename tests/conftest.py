import pytest
from hypothesis import HealthCheck, settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _no_default_store(tmp_path_factory, monkeypatch):
    """No test may touch the user's own store."""
    monkeypatch.setenv("ZZSTORE_STORE", str(tmp_path_factory.getbasetemp() / "default-store"))


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"
