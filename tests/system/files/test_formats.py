"""Formats other than plain text, and text that is easy to misread."""
import bz2
import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
from sklearn import datasets

X = np.array([[5, 0, 1], [0, 7, 0], [3, 3, 0], [9, 1, 2]])
PLAIN = "5,0,1\n0,7,0\n3,3,0\n9,1,2\n"
JOB = "grid: {method: ols, n: 9, data: x%s}"


def read(bench, content, keys=""):
    """The id, which hashes the numbers, and the line on what was read."""
    bench.write("x", content)
    return bench.theory(JOB % keys)[0]["id"], bench.call("plan", "job.yaml").stdout.split("\n")[0]


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def libsvm(zero_based):
    file = io.BytesIO()
    datasets.dump_svmlight_file(X, [4, 3, 2, 1.5], file, zero_based=zero_based, comment="note")
    return file.getvalue()


def prefixed(*cells):
    return "".join(f"{cell}{line}\n" for cell, line in zip(cells, PLAIN.splitlines()))


SAME = {
    "gzip": (gzip.compress(PLAIN.encode()), "", "gzip"),
    "gzip, two members": (gzip.compress(PLAIN[:7].encode()) + gzip.compress(PLAIN[7:].encode()),
                          "", "gzip"),
    "gzip of npy": (gzip.compress(npy(X)), "", "NumPy"),
    "libsvm from 0": (libsvm(True), "", "from 0; the label is left out"),
    "libsvm from 1": (libsvm(False), "", "from 1; the label is left out"),
    "pandas' numbers": ("0,1,2\n" + PLAIN, "", "line 1 for names"),
    "quoted years": ('"2019","2020","2021"\n' + PLAIN, "", "line 1 for names"),
    "years": ("2019,2020,2021\n" + PLAIN, "", "line 1 for names"),
    "wavelengths": ("sample,900.5,902.5,904.5\n" + prefixed(*["s,"] * 4), ", data_columns: 2-4",
                    "line 1 for names"),
    "told of a header": ("4,1,6\n" + PLAIN, ", header: true", "a header"),
    "count line": ("4,2,cat,dog\n" + PLAIN, "", "count line"),
    "index twice": (",Unnamed: 0,a,b,c\n" + prefixed("0,0,", "1,1,", "2,2,", "3,3,"), "",
                    "column 2 as"),
    "r's row names": (prefixed('"1",', '"2",', '"4",', '"7",'), "", "row names"),
    "a row named #ff": ("k,a,b,c\n" + prefixed("x,", "#ff0000,", "#0f,", "y,"),
                        ", data_columns: 2-4", "4 rows"),
    "empty row": (PLAIN.replace("\n", "\n,,\n", 1), "", "1 empty row"),
    "comment": (PLAIN.replace("\n", "\n# 1,2,3\n\n", 1), "", "1 blank line; skipped 1 comment"),
    "total": ("k,a,b,c\n" + prefixed(*"w, x, y, z,".split()) + "Total,17,11,3\n",
              ", data_columns: [a, b, c]", "1 total row"),
    "a row named total": ("k,a,b,c\n" + prefixed(*"w, Total, y, Total,".split()),
                          ", data_columns: [a, b, c]", "4 rows"),
    "units": ("a,b,c\ncm,kg,s\n" + PLAIN, ", data_columns: [a, b, c]", "line of units"),
    "names below a group": ("g,g,h\na,b,c\n" + PLAIN, ", data_columns: [a, b, c]", "4 rows"),
    "booleans": ("5,False,True\n0,7,FALSE\n3,3,0\n9,true,2\n", "", "4 rows"),
    "dropped": (PLAIN + "1,NA,2\n,4,5\n", ", missing: drop", "dropped 2 incomplete"),
    "dropped nan": (npy(np.vstack([X, [1, np.nan, 1]])), ", missing: drop", "dropped 1"),
} | {f"npy {kind} {order}": (npy(np.array(X, kind, order=order)), "", "NumPy")
     for kind, order in zip(["f8", ">f8", "f4", "f2", "i8", ">i2", "i1", "u4"], "CFFCFCFC")}


@pytest.mark.parametrize("name", SAME)
def test_same_numbers_and_a_word_on_it(bench, name):
    content, keys, remark = SAME[name]
    found, line = read(bench, content, keys)
    assert found == read(bench, PLAIN)[0] and remark in line


def test_negative_and_boolean_arrays(bench):
    assert read(bench, npy((X - 4).astype("i1")))[0] == read(bench, npy(X - 4.0))[0]
    assert read(bench, npy(X > 2))[0] == read(bench, npy(1.0 * (X > 2)))[0]


def test_a_first_row_is_kept_without_evidence_or_when_told(bench):
    assert "5 rows" in read(bench, "0,1,2\n" + PLAIN, ", header: false")[1]
    assert "5 rows" in read(bench, "500,-300,900\n" + PLAIN)[1]


def test_a_libsvm_label_is_the_response(bench):
    assert (read(bench, libsvm(False), ", response: label")[0] ==
            read(bench, npy(np.column_stack([X, [4, 3, 2, 1.5]])), ", response: 4")[0])


@pytest.mark.parametrize("name, shape", [
    ("iris.csv", "150 rows, 5"), ("wine_data.csv", "178 rows, 14"),
    ("breast_cancer.csv", "569 rows, 31"), ("digits.csv.gz", "1797 rows, 65"),
    ("diabetes_data_raw.csv.gz", "442 rows, 10"), ("linnerud_exercise.csv", "20 rows, 3")])
def test_scikit_learns_files_as_they_are(bench, name, shape):
    assert shape in read(bench, (Path(datasets.__file__).parent / "data" / name).read_bytes())[1]


def test_rounding_noise_is_not_standardised(bench):
    bench.write("x", "a,b\n0.3,2\n0.30000000000000004,5\n0.3,1\n")
    assert bench.theory(JOB % ", standardize: true")[0]["rank"] == "1"


def workbook():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    return file.getvalue()


@pytest.mark.parametrize("content, keys, cause", [
    (workbook(), "", "xlsx"), (b"PAR1\x15\x04\x00PAR1", "", "Parquet"),
    ("% c\n@RELATION r\n@data\n1,2\n", "", "ARFF"), (gzip.compress(b"RDX3\nX\n\0"), "", "RData"),
    (bz2.compress(b"1,2\n"), "", "bunzip2"), (gzip.compress(PLAIN.encode())[:-9], "", "cut short"),
    (npy(X)[:-3], "", "cut short"), (npy(X + 1j), "", "not plain real"),
    (npy(np.ones((2, 2, 2))), "", "3 dimensions"),
    (npy(np.array([[1, 2], [3, np.nan]])), "", "row 2, column 2 is a missing"),
    ("1 2:1\n1 2:1 2:5\n", "", "line 2: at '2:5'"), ("1 2:1\n1 x\n", "", "line 2: 'x'"),
    (libsvm(False), ", data_columns: [1, label]", "never a feature"),
], ids=range(13))
def test_what_is_not_read_is_named(bench, content, keys, cause):
    bench.write("x", content)
    assert cause in bench.refusal(JOB % keys)
