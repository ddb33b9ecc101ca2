import signal
import sys

import pytest

from support import ROOT, Bench

sys.path.insert(0, str(ROOT / "src/python"))
# A shell starts its background jobs with Ctrl-C ignored, and the programs under test would inherit
# that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_configure(config):
    config.addinivalue_line("markers", "long: loops over seeds, or waits; `make test-long` runs it")
    config.addinivalue_line("markers", "stating: keys for each job of the test that lacks them")
    config.addinivalue_line("markers", "unsanitized: too slow under ASan, or uses MPI or ulimit -v")


@pytest.fixture
def bench(tmp_path, request):
    marker = request.node.get_closest_marker("stating")
    return Bench(tmp_path, **marker.kwargs if marker else {})
