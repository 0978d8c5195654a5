import os
import signal
import tempfile

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")

# A shell starts a background job with SIGINT ignored, and nohup does so with SIGHUP. Children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)


def pytest_addoption(parser):
    parser.addoption("--without-root", action="store_true", help="Fail if the tests could override file permissions.")


def pytest_configure(config):
    if config.getoption("--without-root"):
        with tempfile.NamedTemporaryFile() as closed:
            os.chmod(closed.name, 0)
            if os.access(closed.name, os.R_OK) or os.access(closed.name, os.W_OK):
                raise pytest.UsageError("these tests can override file permissions. Use scripts/without_root.sh")


@pytest.fixture(autouse=True)
def _no_default_store(tmp_path_factory, monkeypatch):
    """No test may touch the user's own store."""
    monkeypatch.setenv("ZZSTORE_STORE", str(tmp_path_factory.getbasetemp() / "default-store"))


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"


@pytest.fixture
def eager_symmetry(monkeypatch):
    """Use symmetry even where it does not pay."""
    monkeypatch.setattr("zzstore.ordering.model._LEAST_FRAGMENTS", 0)
    monkeypatch.setattr("zzstore.ordering.model._LEAST_FRAGMENTS_AN_ATOM", 0)
