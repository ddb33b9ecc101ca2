"""A table is read in the one way that fits, or refused with the key that settles it."""
import struct
import unicodedata

import numpy as np
import pytest
import yaml

JOB = {"data": "t.csv", "method": "sgd", "n": 9, "step_rule": "auto"}
RNG = np.random.default_rng(3)


def read(bench, content, **keys):
    """What the program says of the table, and its row."""
    bench.write("t.csv", content)
    said = bench.on_job("plan", {"seeds": 1, "grid": JOB | keys})
    return said.stdout.splitlines()[0] + said.stderr, bench.theory()[0]


def refusal(bench, content, **keys):
    bench.write("t.csv", content)
    return bench.refusal({"grid": JOB | keys})


def lines(pattern, *columns, count=24):
    return "".join(pattern.format(*(column[i % len(column)] for column in columns),
                                  x=round(RNG.normal(), 2)) + "\n" for i in range(count))


@pytest.mark.parametrize("encoding", ["windows-1252", "utf-16"])
def test_another_encoding_needs_its_key(bench, encoding):
    text = "größe,y\n" + lines("{x},{}", [1.5, 2, 4])
    said = refusal(bench, text.encode(encoding))
    assert "encoding" in said and encoding in said
    assert read(bench, text.encode(encoding), encoding=encoding, response="GRÖSSE")[1]["id"] == (
        read(bench, text, response="größe")[1]["id"])
    bench.write("t.csv", text.encode(encoding))
    job = bench.call("init", "t.csv", f"--encoding={encoding}").stdout
    assert yaml.safe_load(job)["grid"]["encoding"] == encoding


def test_spaces_within_words_part_nothing(bench):
    said, row = read(bench, lines("{},{}", ["20 to 29", "30 to 39", "40 to 49"], ["no", "yes"]),
                     response=2)
    assert row["d"] == "3" and "1 for yes" in said


def test_two_delimiters_that_fit_are_both_shown(bench):
    text = lines("{};{}", ["oak,2", "elm,3", "ash,4"], ["no", "yes"])
    said = refusal(bench, text, response=2)
    assert "[oak] [2;no]" in said and "[oak,2] [no]" in said and "delimiter" in said
    assert read(bench, text, response=2, delimiter=";")[1]["d"] == "3"
    assert read(bench, text.replace(";", ":"), response=2, delimiter=":")[1]["d"] == "3"
    assert "delimiter is auto" in refusal(bench, text, delimiter="comma")


def test_a_late_row_can_settle_the_delimiter(bench):
    text = lines("{};{x}", ["oak,2", "elm,3"], count=200) + "fir;1\n" * 3
    assert read(bench, text, response=2)[1]["d"] == "3"


def test_a_first_line_that_may_be_names_needs_header(bench):
    text = "1,2,3,4\n" + lines("{},{},{x},{x}", [2.5, 3, 1], [1, 4.5])
    assert "header: true" in refusal(bench, text)
    assert "24 rows" in read(bench, text, header=True)[0]
    assert "25 rows" in read(bench, text, header=False)[0]
    assert yaml.safe_load(bench.call("init", "t.csv").stdout)["grid"]["header"] is False


@pytest.mark.parametrize("cell, decimal", [("{}\u00a0500", "."), ("{}\u202f500,0", ","),
                                           ("{},500", "."), ("{}.500,00", ","), ("{}'500", ".")])
def test_decimal_settles_a_thousands_separator(bench, cell, decimal):
    def table(pattern):
        return "fee\ty\n" + "".join(f"{pattern.format(12 + i % 4)}\t{i}\n" for i in range(24))
    assert "decimal" in refusal(bench, table(cell))
    assert read(bench, table(cell), decimal=decimal)[1]["id"] == (
        read(bench, table("{}500"))[1]["id"])


def test_accents_are_the_same_however_they_are_spelled(bench):
    text = "dish,y\n" + lines("{},{x}", ["bread", "crêpe", "pâté"])
    bench.write("test.csv", unicodedata.normalize("NFD", text))
    said, _ = read(bench, text, response="y", test_data="test.csv")
    assert "warning" not in said


def arff(kind, cells, between=",", end=""):
    return (f"% a comment\n@RELATION r\n@attribute a {kind}\n@attribute 'the y' REAL\n@data\n"
            + lines("{}" + between + "{x}" + end, cells))


@pytest.mark.parametrize("text", [
    arff("{a,b,c}", "abc", "\t"), arff("{a, b, c}", "abc", " ", " % why"),
    arff("{1,1.0,2}", ["1", "1.0", "2"]), arff("{'1,2','2,3','4,5'}", ["'1,2'", "'2,3'", "'4,5'"]),
    arff("{#news,b,NA}", ["#news", "b", "NA"]), arff("string", ["10", "20", "70"]),
    arff(r"{'it\'s','a\tb',atb}", [r"'it\'s'", r"'a\tb'", "'atb'"]),
    arff("{'?',b,c}", ["'?'", "b", "c"])], ids=range(8))
def test_what_arff_declares_stands(bench, text):
    said, row = read(bench, text, response="the y")
    assert "24 rows" in said and row["d"] == "3"


@pytest.mark.parametrize("text, words", [
    (arff("{red,green}", ["red", "gren"]), "line 7: 'gren' is not among the levels"),
    (arff("numeric", [2, 5], end=",{{2}}"), "instance weights"),
    (arff("relational", [2]), "relational"), (arff("numeric", ["red"]), "'red' is no number"),
    (arff("date 'yyyy'", [2020, 2021]), "holds dates"),
    (arff("string", [f"'{i:03}'" for i in range(24)]), '"a" holds names')], ids=range(6))
def test_what_arff_does_not_allow_is_named(bench, text, words):
    assert words in refusal(bench, text, response="the y")


def test_the_label_of_a_test_file_is_found_or_the_pair_is_refused(bench):
    rows = np.c_[np.arange(30) % 2, RNG.integers(1, 9, (30, 2))]
    sparse = "".join(f"{y} 1:{a} 2:{b}\n" for y, a, b in rows)
    bench.write("same.svm", sparse)
    np.savetxt(bench.folder / "first.csv", rows, "%d", ",", header="label,a,b", comments="")
    np.savetxt(bench.folder / "unnamed.csv", rows, "%d", ",")
    pairs = [("same.svm", "same.svm"), ("same.svm", "first.csv"), ("first.csv", "same.svm")]
    assert len({bench.summary({"grid": JOB | {"data": data, "test_data": test, "response": "label",
                                              "step_scale": 0.1}}, out="fits")[0]["test_loss_mean"]
                for data, test in pairs}) == 1
    assert "give both files a header" in bench.refusal(
        {"grid": JOB | {"data": "first.csv", "test_data": "unnamed.csv", "response": "label"}})


def test_the_files_of_emnist_and_qmnist_are_found(bench):
    images = struct.pack(">4i", 0x803, 20, 2, 2) + RNG.bytes(80)
    labels = np.c_[np.arange(20) % 2, RNG.integers(9999, size=(20, 7))].astype(">i4")
    for part in ["train", "test"]:
        bench.write(f"q-{part}-images-idx3-ubyte", images)
        bench.write(f"q-{part}-labels-idx2-int", struct.pack(">3i", 0xc02, 20, 8)
                    + labels.tobytes())
    job = bench.call("init", "q-train-images-idx3-ubyte").stdout
    assert yaml.safe_load(job)["grid"]["test_data"].endswith("q-test-images-idx3-ubyte")
    assert "label has 2 classes" in bench.on_job("plan", job, "--set=n=9").stdout


def test_missing_cells_never_cost_a_class(bench):
    text = "height,leaf,species\n" + lines("{x},{},{}", [1.5, "", 7], ["oak", "fir", "ash"])
    assert "class 'fir'" in refusal(bench, text, response="species", missing="drop")
    grid = yaml.safe_load(bench.call("init", "t.csv").stdout)["grid"]
    assert grid["drop_columns"] == ["leaf"] and "missing" not in grid
