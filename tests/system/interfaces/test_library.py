"""libfgdsweep through ctypes."""
import ctypes as c
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from support import PROGRAM

LIBRARY = Path(PROGRAM).with_name("libfgdsweep.so")
KEYS = "method: fgd, d: 20, repeats: d, n: 1000"


class Prediction(c.Structure):
    _fields_ = [(name, c.c_double) for name in "mse mse_sd mspe bias bias_sd mse_bound mspe_bound"
                .split()] + [("theory", c.c_int)]


@pytest.fixture(scope="module")
def lib():
    library = c.CDLL(str(LIBRARY))
    library.fgdsweep_error.restype = c.c_char_p
    library.fgdsweep_simulate.argtypes = [c.c_void_p, c.c_uint64, c.c_size_t, c.c_void_p,
                                          c.c_size_t, c.c_void_p]
    library.fgdsweep_predict.argtypes = [c.c_void_p, c.c_void_p, c.c_size_t, c.c_void_p]
    return library


def create(lib, text, code=0):
    config = c.c_void_p()
    assert lib.fgdsweep_create(text.encode(), c.byref(config)) == code
    return config


@pytest.mark.parametrize("more, theory", [
    ("step_rule: theorem", 1), ("rank: 5", 2),
    ("spectrum: 1 / j, momentum: 0.5, schedule: cosine, theta_star: ones", 1),
    ("engine: reduced, design: gaussian, average_from: 9", 1)])
def test_threads_get_the_programs_numbers(bench, lib, more, theory):
    [row] = bench.summary(f"{{seed: 7, checkpoints: [30], grid: {{{KEYS}, {more}}}}}")
    config, steps = create(lib, f"{{seed: 7, {KEYS}, {more}}}"), (c.c_uint64 * 2)(30, 1000)

    def simulate(first):
        out = (c.c_double * 12)()
        assert lib.fgdsweep_simulate(config, first, 2, steps, 2, out) == 0
        return list(out)
    with ThreadPoolExecutor(5) as pool:
        values = sum(pool.map(simulate, range(0, 10, 2)), [])
    assert values == [float(r[name]) for r in bench.export() for name in ["mse", "mspe", "bias"]]
    p = Prediction()
    assert lib.fgdsweep_predict(config, None, 1, c.byref(p)) == 0
    assert p.theory == theory
    assert (p.mse, p.bias) == (float(row["mse_theory"]), float(row["bias_theory"]))
    assert repr(p.mspe_bound) == repr(float(row["mspe_bound"] or "nan"))
    lib.fgdsweep_destroy(config)


def test_errors_come_back_as_codes_and_messages(lib):
    assert not create(lib, f"{{{KEYS}, nois: 1}}", 2)
    assert b"did you mean 'noise'" in lib.fgdsweep_error()
    assert not create(lib, f"{{{KEYS}, epochs: [1, 2]}}", 2)
    config, out = create(lib, f"{{{KEYS}}}"), (c.c_double * 3)()
    assert lib.fgdsweep_simulate(config, 0, 1, (c.c_uint64 * 1)(1001), 1, out) == 2
    assert b"steps[0] is 1001" in lib.fgdsweep_error()
    lib.fgdsweep_destroy(config)


def test_it_exports_only_its_api_and_needs_no_mpi(bench):
    names = bench.shell("nm", "-D", "--defined-only", "-j", LIBRARY).stdout.split()
    assert names == [f"fgdsweep_{name}" for name in
                     "create destroy error predict simulate steps version".split()]
    assert "libmpi" not in bench.shell("ldd", LIBRARY).stdout
