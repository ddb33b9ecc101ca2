import pytest

from support import Bench


def pytest_configure(config):
    config.addinivalue_line("markers", "long: loops over seeds, or waits; `make test-long` runs it")


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)
