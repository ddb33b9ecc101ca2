"""The grid language, seen through `fgdsweep theory`."""
import math

import pytest

from support import FORMULA, numbers


def grid(bench, keys, *flags):
    return bench.theory(f"grid: {{method: fgd, n: 10, {keys}}}", *flags)


@pytest.mark.parametrize("key, values, expected", [
    ("d", "[3, 1, 2]", [3, 1, 2]),
    ("d", "{from: 2, to: 10, by: 4}", [2, 6, 10]),
    ("d", "{from: 9, to: 3, by: -3}", [9, 6, 3]),
    ("d", "{from: 1, to: 4, count: 10}", [1, 2, 3, 4]),
    ("d", "{from: 10, to: 200, count: 10, scale: log}",
     [10, 14, 19, 27, 38, 53, 74, 103, 143, 200]),
    ("d", "[1, {from: 5, to: 6, by: 1}, 2^3]", [1, 5, 6, 8]),
    ("noise_sd", "{from: 0.1, to: 0.3, by: 0.1}", [0.1, 0.2, 0.3]),
    ("noise_sd", "{from: 0.01, to: 1, count: 3, scale: log}", [0.01, 0.1, 1]),
    ("noise_sd", "{from: 1, to: 3, count: 9, round: true}", [1, 2, 3]),
    ("repeats", "{from: 1, to: d, by: 1}", [1, 2, 3]),
    ("repeats", '[1, "min(d, 2)", round(pi)]', [1, 2, 3]),
])
def test_lists_and_ranges(bench, key, values, expected):
    keys = f"{key}: {values}" + ("" if key == "d" else ", d: 3")
    assert numbers(grid(bench, keys), key) == expected


def test_the_product_varies_the_last_key_fastest(bench):
    rows = grid(bench, "d: [2, 3], repeats: [1, 4], where: repeats * d != 8")
    assert [(row["d"], row["repeats"]) for row in rows] == [("2", "1"), ("3", "1"), ("3", "4")]


def test_cases_lie_over_the_grid_and_lets_become_columns(bench):
    rows = grid(bench, "d: 5, let: {m: [1, 2]}, cases: [{repeats: m}, {method: sgd, d: 10 * m}]")
    assert [(row["label"], row["m"], row["d"]) for row in rows] == [
        ("FGD(1)", "1", "5"), ("FGD(2)", "2", "5"), ("SGD", "1", "10"), ("SGD", "2", "20")]


def test_set_reaches_the_top_level_the_grid_cases_and_lets(bench):
    rows = grid(bench, "let: {m: 1}, repeats: m, cases: [{d: 2}, {d: 3, method: afgd}]",
                "--set", "d=7", "--set", "seed=5", "--set=m=[2, 3]", "--set", "noise=uniform")
    assert [(row["d"], row["seed"], row["repeats"], row["noise"]) for row in rows] == [
        ("7", "5", repeats, "uniform") for repeats in "2323"]


def test_expressions_know_the_spectrum(bench):
    [row] = grid(bench, "d: 3, factor: decay, let: {a: trace, b: lambda_min, c: effective_rank}")
    assert [float(row[name]) for name in "abc"] == pytest.approx([11 / 6, 1 / 3, 11 / 6])


@pytest.mark.parametrize("keys, scale, offset, power", [
    ("method: sgd", 1, 8, 1), ("method: fgd", 1, 64, 1), ("method: fgd, repeats: 99", 1, 8, 1),
    ("method: afgd, repeats: 2", math.sqrt(math.pi / 2), 32, 1),
    ("method: gd", 1 / (1 + math.sqrt(8 / 32)) ** 2, 0, 0),
    ("method: fgd, step_offset: 3, step_power: 0.5", 1, 3, 0.5),
    ("method: fgd, repeats: 2, step_rule: theorem", 2, 2 * 72 * 6, 1),
    ("method: afgd, design: sphere, step_rule: theorem", math.sqrt(32 * math.pi),
     4 * math.pi * 8 * 32, 1),
])
@pytest.mark.stating(**FORMULA)
def test_step_rules(bench, keys, scale, offset, power):
    [row] = bench.theory(f"grid: {{d: 8, n: 32, {keys}}}")
    found = [float(row[f"step_{name}"]) for name in ["scale", "offset", "power"]]
    assert found == pytest.approx([scale, offset, power])


@pytest.mark.parametrize("checkpoints, steps", [
    ("1", [1000]), ("4", [1, 10, 100, 1000]), ("[50, 5, 5, 2000]", [5, 50, 1000]),
    ("[n / 2]", [250, 1000])])
def test_checkpoints(bench, checkpoints, steps):
    job = f"{{checkpoints: {checkpoints}, grid: {{method: sgd, d: 2, n: 500, epochs: 2}}}}"
    assert numbers(bench.theory(job), "step") == steps
