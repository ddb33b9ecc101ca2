"""Users' own files."""
import io
import re

import numpy as np
import pandas as pd
import pytest

from support import numbers

X = np.round(np.random.default_rng(1).normal(1, 2, (12, 3)), 2)
FRAME = pd.DataFrame(X, columns=["a", "b", "c"])
PLAIN = FRAME.to_csv(index=False)
JOB = "grid: {method: fgd, n: 50, design: data, data: x.csv%s}"


def savetxt(array, **options):
    text = io.StringIO()
    np.savetxt(text, array, **options)
    return text.getvalue()


def as_r_writes(separator, corner):
    rows = [f'"{i + 1}"{separator}' + separator.join(map(str, row)) for i, row in enumerate(X)]
    return "\n".join([corner + separator.join(['"a"', '"b"', '"c"']), *rows, ""])


SHEETS = {
    "no header": FRAME.to_csv(index=False, header=False),
    "pandas": FRAME.to_csv(),
    "pandas, shuffled index": FRAME.set_axis(range(40, 4, -3)).to_csv(),
    "pandas, unnamed columns": pd.DataFrame(X).to_csv(),
    "pandas, unnamed columns, no index": pd.DataFrame(X).to_csv(index=False),
    "numpy": savetxt(X),
    "numpy with a header": savetxt(X, delimiter=",", header="a,b,c"),
    "r write.csv": as_r_writes(",", '"",'),
    "r write.csv2": as_r_writes(";", '"";').replace(".", ","),
    "r write.table": as_r_writes(" ", ""),
    "excel": b"\xef\xbb\xbf" + PLAIN.replace("\n", "\r\n").encode(),
    "excel in german": FRAME.to_csv(index=False, sep=";", decimal=",").replace("a", "ä"),
    "tabs": FRAME.to_csv(index=False, sep="\t"),
    "old mac": PLAIN.replace("\n", "\r"),
    "all quoted": FRAME.to_csv(index=False, quoting=1),
    "title": "Sensors of 2024,,\n,,\n" + PLAIN,
    "blank lines": "\n" + PLAIN.replace("\n", "\n\n"),
    "aligned": FRAME.to_string(index=False),
}


def identity(bench, content, keys=""):
    bench.write("x.csv", content)
    [row] = bench.theory(JOB % keys)
    return row["id"], row["mse_theory"]


@pytest.mark.parametrize("name", SHEETS)
def test_same_data(bench, name):
    assert identity(bench, SHEETS[name]) == identity(bench, PLAIN)


@pytest.mark.parametrize("columns", ["[a, b, c]", "2-4", "[2, b, 4]"])
def test_data_columns_leaves_the_rest_unread(bench, columns):
    wide = FRAME.assign(note=np.nan)
    wide.insert(0, "site", "north, upper")
    chosen = identity(bench, wide.to_csv(index=False), f", data_columns: {columns}")
    assert chosen == identity(bench, PLAIN)


@pytest.mark.parametrize("content, message", [
    ("a,b\n1.5,2\n3,\n", "line 3, column 2.*missing.*missing: drop"),
    ("a,b\n1.5,2\nNA,4\n", "line 3, column 1.*missing"),
    ("a,b\n1.5,x\n3,y\n", r"names or remarks.*drop_columns: \[.b.\]"),
    ("a,b\n1.5,2\n3,y\n4,1\n", "line 3, column 2.*text.*missing_values: ..y"),
    ("a,b\n1.5,2\n3,4\n5\n6,7\n", "line 4, column 2.*ragged"),
    ("a,b\n1.5,2\n3,inf\n", "line 3, column 2"),
    (FRAME.to_csv(header=False), "may be an index.*data_columns"),
    ('a,b\n"1,234",2\n"5,678",3\n', "decimals or thousands"),
    ("a,b\n", "only a header"), ("a\nb c\n", "no numbers"),
    ("0,0\n0,0\n", "all zero"),
], ids=lambda value: value[:20])
def test_what_cannot_be_read_is_named(bench, content, message):
    bench.write("x.csv", content)
    assert re.search(message, bench.refusal(JOB % ""), re.DOTALL)


def test_plan_says_what_it_read_and_gives_the_spectrum(bench):
    x = np.column_stack([X, np.ones(12), 2 * X[:, 0]])
    bench.write("x.csv", "A title\n" + pd.DataFrame(x, columns=list("abcde")).to_csv())
    lines = bench.on_job("plan", JOB % ", step_rule: auto").stdout.splitlines()
    assert re.search("12 rows, 5 columns.*skipped 1 title line.*skipped column 1", lines[0])
    shown = dict(zip(lines[3].split(), lines[4].split()))
    spectrum = np.linalg.eigvalsh(x.T @ x / 12)[1:]
    assert [float(shown[name]) for name in ["rank", "effective_rank", "condition"]] == \
        pytest.approx([4, spectrum.sum() / spectrum[-1], spectrum[-1] / spectrum[0]], rel=1e-3)


def test_standardize_gives_the_correlation_matrix(bench):
    bench.write("x.csv", FRAME.assign(constant=7).to_csv(index=False))
    [row] = bench.theory(JOB % ", standardize: true, let: {top: lambda_max}")
    assert float(row["top"]) == pytest.approx(np.linalg.eigvalsh(np.corrcoef(X.T))[-1])
    assert row["rank"] == "3"


def test_rows_are_drawn_evenly_and_not_centred(bench):
    """One noiseless SGD step from each row leaves its own error; counts are within 4.5 sd."""
    bench.write("x.csv", PLAIN)
    bench.write("truth.csv", "1\n2\n3\n")
    bench.run("{replicates: 6000, grid: {method: sgd, n: 1, design: data, data: x.csv, noise_sd: 0,"
              " theta_star: truth.csv, step_scale: 0.01, step_power: 0}}")
    errors = 0.01 * (X @ [1, 2, 3])[:, None] * X - [1, 2, 3]
    expected = np.einsum("ij,jk,ik->i", errors, X.T @ X / 12, errors)
    counts = np.isclose(np.array(numbers(bench.export(), "mspe"))[:, None], expected, 1e-10).sum(0)
    assert counts.sum() == 6000 and np.all(abs(counts - 500) < 4.5 * np.sqrt(500))


@pytest.mark.parametrize("key", ["theta_star", "theta_0"])
@pytest.mark.parametrize("content", [
    "1.5,-2,3\n", "1,5;-2;3", "1.5 -2 3", '"","x"\n"1",1.5\n"2",-2\n"3",3\n',
    pd.Series([1.5, -2, 3]).to_csv(), pd.Series([1.5, -2, 3]).to_csv(index=False)])
def test_a_vector_is_a_row_or_a_column(bench, key, content):
    job = f"grid: {{method: sgd, n: 9, d: 3, {key}: v.csv}}"
    bench.write("v.csv", "1.5\n-2\n3\n")
    expected = bench.theory(job)
    bench.write("v.csv", content)
    assert bench.theory(job) == expected
    assert "numbers, but d is 7" in bench.refusal(job.replace("d: 3", "d: 7"))


@pytest.mark.parametrize("header", ["", "theta\n"])
@pytest.mark.parametrize("first", ["Inf", "-inf", "#DIV/0!", "\u22122.5", "12%", "(2.5)"])
def test_a_spoiled_first_value_is_not_taken_for_a_header(bench, header, first):
    bench.write("v.csv", f"{header}{first}\n2\n3\n")
    assert f"'{first}' is text" in bench.refusal("grid: {method: sgd, n: 9, theta_star: v.csv}")


def test_a_factor_file_implies_d_and_sigma(bench):
    bench.write("u.csv", PLAIN)
    [row] = bench.theory("grid: {method: sgd, n: 9, factor: u.csv, let: {t: trace}}")
    assert (row["d"], row["rank"]) == ("12", "3")
    assert float(row["t"]) == pytest.approx((X ** 2).sum())
