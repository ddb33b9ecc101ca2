"""Arithmetic is evaluated as written."""
import json
import math
import random

import pytest

from support import FORMULA, numbers

pytestmark = pytest.mark.stating(**FORMULA)
CALLS = {"floor": lambda x: float(math.floor(x)), "ceil": lambda x: float(math.ceil(x)),
         "abs": abs, "min": min, "max": max, "sqrt": math.sqrt, "mod": math.fmod}


def arithmetic(rng, depth):
    """Text that Python reads with the same precedence, once ^ is **."""
    if not depth:
        return rng.choice(["d", "d", "3.0", "7.0", "0.1", "10.0", "0.5"])
    a, b = (arithmetic(rng, rng.randrange(depth)) for _ in "ab")
    return rng.choice([f"{a} + {b}", f"{a} - {b}", f"{a} * {b}", f"{a} / {b}", f"({a}) / 3.0",
                       f"({a} + 1.0) * {b}", f"-{a}", f"({a})^3.0", f"2.0^-d^0.5 * {a}",
                       f"floor({a})", f"ceil({a})", f"sqrt(abs({a}))", f"min({a}, {b})",
                       f"max({a}, {b}, d)", f"mod({a}, 0.7)"])


def test_random_expressions_against_python(bench):
    rng = random.Random(1)
    for _ in range(25):
        lets = {}
        while len(lets) < 32:
            text = arithmetic(rng, 5)
            try:
                values = [eval(text.replace("^", "**"), CALLS | {"d": d}) for d in [2.0, 5.0, 90.0]]
            except ZeroDivisionError:
                continue
            if max(map(abs, values)) < 1e100:
                lets[f"v{len(lets)}"] = text, values
        rows = bench.theory({"grid": {"method": "gd", "n": 1, "d": [2, 5, 90],
                                      "let": {name: text for name, (text, _) in lets.items()}}})
        for name, (text, values) in lets.items():
            assert numbers(rows, name) == values, text


@pytest.mark.parametrize("text, value", [
    ("floor((d + 1) / 3)", 2), ("0.5 && 1", 1), ("0 || 0.5", 1), ("1 || 0 && 0", 1), ("-2^2", -4),
    ("2^3^2", 512), ("d > 3 ? 1 : d > 1 ? 2 : 3", 1), ("1 + 1 == 2", 1), ("0.1 * 3 <= 0.3", 0),
    ("avg(1, 2, 6) + sum(1, 2)", 6), ("sign(-d) + rint(2.5) + ln(1)", 2)])
def test_logic_and_precedence(bench, text, value):
    [row] = bench.theory({"grid": {"method": "gd", "n": 1, "d": 5, "let": {"v": text}}})
    assert float(row["v"]) == value


@pytest.mark.parametrize("where, kept", [
    ("0.1 * m <= 0.3", [1, 2, 3]), ("0.1 * m > 0.3", [4]), ("0.1 * m - 0.3 == 0", [3]),
    ("m == 3.000001 || m == 1", [1]), ("1e13 + m == 1e13 + 2", [2])])
def test_where_forgives_rounding_and_no_more(bench, where, kept):
    rows = bench.theory({"let": {"m": [1, 2, 3, 4]}, "where": where,
                         "grid": {"method": "gd", "n": 1, "d": 1}})
    assert numbers(rows, "m") == kept


def test_plots_evaluate_as_written(bench):
    bench.run("{grid: {method: sgd, d: [5, 8], n: 9}, plots: [{name: p, x: floor((d + 1) / 3),"
              " band: none, where: 0.1 * 3 <= 0.3}]}")
    bench.call("report", "out")
    lines = (bench.folder / "out/figures/p.dat").read_text().splitlines()
    assert [line.split()[0] for line in lines if line[:1].isdigit()] == ["2", "3"]


@pytest.mark.parametrize("text", ["d +", "(d", "d 3", "mod(d)", "sqrt(1, 2)", "d ? 1", "1..2", "$"])
def test_a_broken_expression_is_named(bench, text):
    assert f"cannot read '{text}'" in bench.refusal({"grid": {"method": "gd", "d": 1, "n": text}})


def test_json_with_a_surrogate_pair(bench):
    label = "\U0001d703 \\ud835"
    job = json.dumps({"grid": {"method": "sgd", "d": 2, "n": 10, "label": label}})
    assert bench.theory(job)[0]["label"] == label


@pytest.mark.parametrize("job, place", [("name:\u00a0 a\ngrid: {}", "1:6"),
                                        ("grid:\n  d: 2\n  n\u00a0: 3", "3:3")])
@pytest.mark.stating()
def test_a_no_break_space_is_named(bench, job, place):
    message = bench.refusal(job)
    assert f"job.yaml:{place}:" in message and "no-break" in message


def test_identical_rows_get_a_note(bench):
    assert "1 duplicate point" in bench.run("grid: {method: sgd, d: 2, n: [1e2, 100]}").stdout
