"""Tables as people have them: with dates, words, and columns that add nothing."""
import gzip
import re
import resource
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import yaml

from support import numbers

RNG = np.random.default_rng(1)
PEOPLE = pd.DataFrame({"age": RNG.integers(20, 70, 40), "smoker": RNG.choice(["yes", "no"], 40),
                       "region": RNG.choice(["South", "east", "north, upper", "None"], 40),
                       "floor": RNG.choice([10, 9, 2], 40), "cost": RNG.normal(size=40).round(3)})


def plan(bench, keys, code=0, **options):
    done = bench.on_job("plan", "grid: {method: ols, n: 50, %s}" % keys, code=code, **options)
    return done.stdout + done.stderr


def identity(bench, keys):
    return bench.theory("grid: {method: ols, n: 50, %s}" % keys)[0]["id"]


def exact_fit(x, y):
    """The normal equations, in fractions."""
    a = [[Fraction(v) for v in row] for row in np.c_[x, y]]
    m = [[sum(r[i] * r[j] for r in a) for j in range(len(a[0]))] for i in range(x.shape[1])]
    for i, pivot in enumerate(m):
        for row in m:
            if row is not pivot:
                row[:] = [v - row[i] / pivot[i] * p for v, p in zip(row, pivot)]
    return np.array([float(row[-1] / row[i]) for i, row in enumerate(m)])


@pytest.mark.parametrize("origin, unit", [(20240301, 1), (1.7e9, 3600), (1.7e18, 8.64e13)],
                         ids=["dates", "seconds", "nanoseconds"])
@pytest.mark.parametrize("twins", [False, True])
def test_a_column_of_dates_keeps_the_rank_and_the_fit(bench, origin, unit, twins):
    warmth, days = RNG.normal(size=30).round(2), np.arange(30.0)
    x = np.c_[warmth, origin + unit * days]
    y = (warmth + 0.2 * days + RNG.normal(size=30)).round(2)
    np.savetxt(bench.folder / "x.csv", np.c_[x, np.tile(x, twins), y], delimiter=",")
    keys = f"data: x.csv, response: {3 + 2 * twins}, standardize: false"
    theta = exact_fit(np.c_[x, np.ones(30)], y)
    residual = y - np.c_[x, np.ones(30)] @ theta
    said = plan(bench, keys)
    assert f"R² {1 - residual.var() / y.var():.4g}" in said
    assert ("rank 3 of 5, since these add nothing to the columns before them: column 3, column 4"
            in said) == twins
    # After one pass, least squares is the fit; without a step, the error is all of it.
    [ols, idle] = bench.summary("{replicates: 1, grid: {%s, sampling: cycle, n: 30,"
                                " cases: [{method:"
                                " ols}, {method: sgd, step_scale: 1e-90}]}}" % keys)
    assert float(ols["mspe_mean"]) < 1e-10
    assert float(idle["mspe_mean"]) == pytest.approx(np.mean((y - residual) ** 2), 1e-5)
    shares = [0.5, 0.5, 1] if twins else 1
    assert float(idle["mse_mean"]) == pytest.approx(np.sum(shares * theta ** 2), 1e-5)


def test_ols_sees_every_direction_of_a_steep_spectrum(bench):
    [row] = bench.summary("{replicates: 400, grid: {method: ols, d: 6, n: 40, design: gaussian,"
                          " factor: decay, decay: 34}}")
    assert abs(float(row["mspe_mean"]) - 6 / 33) < 4 * float(row["mspe_se"])


def test_a_zeroed_column_and_a_constant_response_are_named(bench):
    bench.write("x.csv", "const,a,y\n1,0.5,2\n1,1.5,2\n1,4,2\n")
    said = plan(bench, "data: x.csv, response: y, standardize: true")
    assert "zeroed the constant" in said and "the response is constant" in said


def test_words_become_the_dummies_of_r(bench):
    PEOPLE.to_csv(bench.folder / "x.csv", index=False)
    levels = {"smoker": ["yes"], "region": ["None", "north, upper", "South"], "floor": [9, 10]}
    dummies = [PEOPLE[name] == level for name in levels for level in levels[name]]
    np.savetxt(bench.folder / "coded.txt", np.c_[PEOPLE.age, np.transpose(dummies), PEOPLE.cost])
    keys = "data: x.csv, response: cost, categorical: floor"
    assert identity(bench, keys) == identity(bench, "data: coded.txt, response: 8")
    assert "region became dummies for None, north, upper, South against east" in plan(bench, keys)
    assert "smoker is 1 for yes and 0 for no" in plan(bench, "data: x.csv, response: smoker")
    assert "must have two" in plan(bench, "data: x.csv, response: region", 2)


def test_a_level_that_only_incomplete_rows_have_gets_no_dummy(bench):
    bench.write("x.csv", "g,a\n" + "p,1\nq,2\np,4\nq,3\n" * 2 + "r,NA\n,5\n")
    assert "8 rows, 2 columns" in plan(bench, "data: x.csv, missing: drop")
    assert "line 10, column 2 (a): 'NA' is a missing value" in plan(bench, "data: x.csv", 2)


def test_names_dates_and_remarks_are_refused_at_once_with_the_line_to_paste(bench):
    table = PEOPLE.assign(**{
        "full name": [f"person {chr(65 + i)}" for i in range(40)],
        "seen": RNG.choice(["2024-03-01", "2024-04-01"], 40),
        "ticket": [f"A/{i}" if i % 2 else str(i) for i in range(40)],
        "2020": ["late"] * 2 + [""] * 38})
    table.to_csv(bench.folder / "x.csv", index=False)
    PEOPLE.to_csv(bench.folder / "plain.csv", index=False)
    line = re.search(r"drop_columns: .*", plan(bench, "data: x.csv, drop_columns: floor", 2))[0]
    assert yaml.safe_load(line)["drop_columns"] == ["floor", "full name", "seen", "ticket", "2020"]
    assert (identity(bench, f"data: x.csv, {line}") ==
            identity(bench, "data: plain.csv, data_columns: [age, smoker, region, cost]"))


def test_a_stray_word_stays_an_error_beside_columns_of_words(bench):
    table = PEOPLE.astype({"floor": str})
    table.loc[7, "floor"] = "roof"
    table.to_csv(bench.folder / "x.csv", index=False)
    assert "line 9, column 4 (floor): 'roof' is text" in plan(bench, "data: x.csv", 2)
    assert "floor became dummies" in plan(bench, "data: x.csv, categorical: floor")


@pytest.mark.parametrize("text, keys", [
    ("1 2:1 1:0.5\n2 1:1 2:2\n0 1:2\n", ""), ("1,3 1:0.5 2:1\n2 1:1 2:2\n 1:2\n", ""),
    ("3 2 3\n1 1:0.5 2:1\n2 1:1 2:2\n0 1:2\n", ""),
    ("1 1:0.5 2:1\n2 1:1 2:2\n5 1:-nan\n0 1:2\n", ", missing: drop"),
    ("a,b\n0.5,1\n1,2\n-nan,7\n2,0\n", ", missing: drop")])
def test_untidy_files_give_the_same_rows(bench, text, keys):
    bench.write("x", text)
    bench.write("plain.csv", "a,b\n0.5,1\n1,2\n2,0\n")
    assert identity(bench, "data: x" + keys) == identity(bench, "data: plain.csv")


def test_d_restores_the_empty_features_at_the_end_of_a_libsvm_file(bench):
    bench.write("x.svm", "1 1:0.5 2:1\n2 1:1 2:2\n0 1:2\n")
    bench.write("plain.csv", "a,b,c,e,y\n0.5,1,0,0,1\n1,2,0,0,2\n2,0,0,0,0\n")
    assert (identity(bench, "data: x.svm, response: label, intercept: true, d: 5") ==
            identity(bench, "data: plain.csv, response: y, intercept: true"))
    bench.write("twice.svm", "1 1:0.5 1:1\n")
    assert "comes twice" in plan(bench, "data: twice.svm", 2)


def test_the_fields_of_a_record_array_are_named_columns(bench):
    records = np.zeros(5, np.dtype([("a", "i1"), ("name", "U3"), ("shape", ">f4"), ("y", "f8")],
                                   align=True))
    records["a"], records["shape"], records["y"] = [3, -1, 4, 1, 5], np.arange(5) ** 2, np.arange(5)
    np.save(bench.folder / "x.npy", records)
    pd.DataFrame({n: records[n].astype(float) for n in ["a", "shape", "y"]}).to_csv(
        bench.folder / "plain.csv", index=False)
    assert 'drop_columns: ["name"]' in plan(bench, "data: x.npy", 2)
    assert (identity(bench, "data: x.npy, response: y, drop_columns: name") ==
            identity(bench, "data: plain.csv, response: y"))


@pytest.mark.unsanitized
def test_a_gzip_file_needs_little_more_memory_than_its_text(bench):
    """Its 130 MB of text have a buffer of 256 MiB, and the program maps some 400 MB."""
    bench.write("x.gz", gzip.compress(b"a,b\n1,2\n3,5\n" + b"# %s\n" % (b"-" * 997) * 136_000, 1))
    assert "2 rows" in plan(bench, "data: x.gz", preexec_fn=lambda: resource.setrlimit(
        resource.RLIMIT_AS, (700 << 20, 700 << 20)))


@pytest.mark.unsanitized
def test_small_ranks_are_integrated_exactly_and_an_uneven_factor_is_flagged(bench):
    rows = bench.summary("{replicates: 20000, grid: {d: 10, rank: [2, 3], n: 100, step_scale: 5,"
                         " design: [uniform, rademacher], method: [sgd, fgd], repeats: 2,"
                         " step_offset: 50, theta_star: unit}}")
    gaps = np.subtract(numbers(rows, "mspe_mean"), numbers(rows, "mspe_theory"))
    assert {row["theory"] for row in rows} == {"exact"}
    assert all(abs(gaps) < 4 * np.array(numbers(rows, "mspe_se")))
    np.savetxt(bench.folder / "u.txt", np.diag(1 / np.arange(1, 21)) + 1e-6)
    uneven, mixed = bench.theory("grid: {method: sgd, n: 30, cases: [{factor: u.txt},"
                                 " {d: 40, rank: 20}]}")
    assert "several times" in uneven["mse_theory_note"]
    assert "several times" not in mixed["mse_theory_note"]
