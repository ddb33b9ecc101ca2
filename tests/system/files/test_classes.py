"""Tables of classes as people have them: nothing is changed by a guess, and no test misleads."""
import gzip
import re
import struct

import numpy as np
import pytest
import yaml
from sklearn import datasets

RNG = np.random.default_rng(4)
X, NUMBER = RNG.normal(size=(60, 2)).round(3), np.arange(60) % 3
X[:, 0] += NUMBER
GRID = {"data": "rows.csv", "response": "y", "loss": "logistic", "intercept": True,
        "method": "sgd", "sampling": "cycle", "n": 120, "step_scale": 0.1, "standardize": False}
SHORT = "--set=seeds=1", "--set=n=20"  # for a plan, which would tune the whole job


def table(names, header="a,b,y", rows=range(60), line="{a},{b},{y}"):
    return header + "\n" + "".join(
        line.format(a=X[i, 0], b=X[i, 1], y=names[NUMBER[i]]) + "\n" for i in rows)


def losses(bench, **keys):
    """Which class is which changes a softmax's losses only by rounding."""
    done = bench.run({"replicates": 1, "grid": GRID | keys})
    [row] = bench.rows()
    return [round(float(row[name] or 0), 9) for name in ["train_loss_mean", "test_loss_mean"]], done


def reference(bench, **keys):
    bench.write("plain.csv", table("uvw"))
    return losses(bench, data="plain.csv", **keys)[0]


LABELS = [["Good", "Poor", "Average"], ["None", "Mild", "Total"], ["+", "-", "0"], ["1", "2", "3+"],
          ["7", "07", "007"], ['"4.1"', '"4.10"', '"4.2"'], ["0-5", "6-9", "10-20"],
          ["'-1'", "'0'", "'1'"], ["A", "2", "B"], ["no.", "yes.", "maybe."]]


@pytest.mark.parametrize("names", LABELS, ids=" ".join)
@pytest.mark.parametrize("header, line", [("a,b,y", "{a},{b},{y}"), ("y,a,b", "{y},{a},{b}")])
def test_any_label_is_a_class_in_both_files(bench, names, header, line):
    bench.write("rows.csv", table(names, header, line=line))
    assert losses(bench, test_data="rows.csv")[0] == reference(bench, test_data="plain.csv")
    job = bench.call("init", "rows.csv", "--response=y", "--loss=logistic").stdout
    assert re.search("48 rows, 2 columns.*3 classes", bench.on_job("plan", job, *SHORT).stdout)


def test_a_test_file_matches_whatever_its_case_and_order(bench):
    bench.write("rows.csv", table(["no", "yes", "do not know"]))
    bench.write("test.csv",
                table(["No.", "yes.", "donot know"], "Y,B,A", line="{y},{b},{a}") + "\n")
    found, done = losses(bench, test_data="test.csv")
    assert found == reference(bench, test_data="plain.csv")
    assert "test.csv: in 60 rows, y is spelled otherwise" in done.stderr
    assert "skipped 1 blank line" in done.stdout


@pytest.mark.parametrize("training, test, message", [
    (table("uvw", "a,a,y"), table("uvw", "y,a,a", line="{y},{a},{b}"), "columns are called 'a'"),
    (table("uvw"), table("uvx"), "Such classes have 20 rows"),
    (table("uvw"), None, "give both files a header")])
def test_a_test_file_that_cannot_be_matched_is_refused(bench, training, test, message):
    bench.write("rows.csv", training)
    np.save(bench.folder / "test.npy", np.c_[X, NUMBER])
    bench.write("test.csv", test or "")
    name = "test.csv" if test else "test.npy"
    assert message in bench.refusal({"grid": GRID | {"test_data": name}})


@pytest.mark.parametrize("header", ["colour,size,y\n", ""])
def test_a_table_of_words_alone(bench, header):
    bench.write("rows.csv", header + "red,big,plum\ngreen,big,pear\nred,small,plum\n" * 10)
    bench.write("job.yaml", bench.call("init", "rows.csv").stdout)
    assert "24 rows, 2 columns" in bench.on_job("plan", None, *SHORT).stdout


@pytest.mark.parametrize("other", ["Oak tree", "oak tree.", "oaktree", "oak\u00a0tree",
                                   "\uff2f\uff41k tree"])
def test_two_spellings_of_one_class_are_warned_of(bench, other):
    bench.write("rows.csv", table(["oak tree", "oakling", other]))
    assert re.search(f"'{other}'.* count as two levels", losses(bench)[1].stderr)


@pytest.mark.parametrize("text", ["", "a,b,y\n\n"])
def test_a_file_without_rows_is_called_so(bench, text):
    bench.write("rows.csv", text)
    assert "has no rows" in bench.refusal({"grid": GRID})


def test_a_hundred_classes_and_a_job_that_is_saved_elsewhere(bench):
    bench.write("rows.csv", "a,y\n" + "".join(f"{i / 7:.2f},tree{i % 100}\n" for i in range(500)))
    (bench.folder / "jobs").mkdir()
    bench.write("jobs/job.yaml", bench.call("init", "rows.csv").stdout)
    assert "100 classes" in bench.call("plan", "jobs/job.yaml", *SHORT).stdout


def test_init_names_its_doubt_about_small_integers(bench):
    bench.write("rows.csv", table("123"))
    assert "--loss logistic" in bench.call("init", "rows.csv").stderr
    job = yaml.safe_load(bench.call("init", "rows.csv", "--loss=logistic",
                                    "--test-data=rows.csv").stdout)
    assert job["grid"]["loss"] == "logistic" and "holdout" not in job["grid"]


def test_arff_is_read_with_its_declarations(bench):
    bench.write("rows.arff", "% made up\n@RELATION r\n@attribute a real\n@attribute 'b c' numeric\n"
                "@ATTRIBUTE y {'it\\'s', 2, \"x,y\"}\n\n@data\n"
                + table(["'it\\'s'", "2", '"x,y"'], "% rows", line="{a}, {b}, {y}"))
    assert losses(bench, data="rows.arff")[0] == reference(bench)
    bench.write("marks.arff", "@relation r\n@attribute a real\n@attribute b real\n"
                "@attribute y {NA, '?', null}\n@data\n"
                + table(["NA", "'?'", "null"], "% rows", line="{a}, {b}, {y}") + "\n1, 2, ?\n")
    found, done = losses(bench, data="marks.arff", missing="drop")
    assert found == reference(bench) and "dropped 1 incomplete row" in done.stdout
    bench.write("sparse.arff", "@relation r\n@attribute y real\n@data\n{0 1}\n")
    assert "sparse ARFF" in bench.call("init", "sparse.arff", code=2).stderr


def idx(array):
    return struct.pack(f">HBB{array.ndim}I", 0, 8, array.ndim, *array.shape) + array.tobytes()


def test_idx_images_find_their_labels_and_their_test(bench):
    images, labels = RNG.integers(256, size=(60, 2, 3), dtype="u1"), NUMBER.astype("u1")
    for part in ["train", "t10k"]:
        bench.write(f"{part}-images-idx3-ubyte.gz", gzip.compress(idx(images)))
        bench.write(f"{part}-labels-idx1-ubyte.gz", gzip.compress(idx(labels)))
    np.save(bench.folder / "same.npy", np.c_[images.reshape(60, 6) / 255, labels])
    found, done = losses(bench, data="train-images-idx3-ubyte.gz", response="label")
    assert found == losses(bench, data="same.npy", response=7)[0] and "by 255" in done.stdout
    assert "t10k-images" in bench.call("init", "train-images-idx3-ubyte.gz").stdout

    for name, content, message in [
            ("labels-idx1", idx(labels[1:]), "60 images, but"),
            ("images-idx3", idx(images)[:-1], "cut short"),
            ("images-idx3", idx(images)[:9], "cut short within its header"),
            ("images-idx3", b"\0\0\x0d" + idx(images)[3:], "not an IDX file of unsigned bytes"),
            ("images-idx3", idx(labels), "holds labels; name the file of images"),
            ("images-idx3", idx(images)[:4] + b"\xff" * 99, "announces 4294967295 items")]:
        bench.write(f"train-{name}-ubyte.gz", content)
        assert message in bench.call("init", "train-images-idx3-ubyte.gz", code=2).stderr


@pytest.mark.parametrize("name, message", [("pictures", "must have 'images-idx3' in it"),
                                           ("my-images-idx3", "should hold the labels of")])
def test_idx_images_without_their_labels_are_refused(bench, name, message):
    bench.write(name, idx(np.zeros((5, 2, 3), "u1")))
    assert message in bench.refusal({"grid": GRID | {"data": name, "response": "label"}})


def test_libsvm_with_several_labels_is_refused(bench):
    bench.write("rows.svm", "0 1:1\n1 2:1\n" * 5 + "0,1 1:2\n")
    said = bench.refusal({"grid": GRID | {"data": "rows.svm", "response": "label"}})
    assert "line 11" in said and "'0,1'" in said


def test_a_baseline_without_errors_is_said_to_give_no_ratio(bench):
    bench.write("rows.csv", "a,y\n" + "".join(f"{i % 2 * 9 + i / 99},{i % 2}\n" for i in range(60)))
    bench.run({"grid": GRID | {"holdout": 0.2, "n": 2000, "method": ["sgd", "fgd"]}})
    assert "the baseline's mean test_error is 0" in bench.call(
        "compare", "out", "--baseline=method == sgd", "--metric=test_error").stderr


def test_features_that_only_a_libsvm_test_file_has_are_counted(bench):
    bench.write("rows.svm", "0 1:1\n1 2:1\n" * 5)
    bench.write("test.svm", "0 1:2 5:1 9:1\n1 5:1\n")
    assert "has 2 features beyond" in losses(bench, data="rows.svm", test_data="test.svm",
                                             response="label")[1].stderr


def test_a_guess_stands_beside_a_classifier(bench):
    bench.write("rows.csv", table("uuw"))
    bench.write("test.csv", table("uww"))
    losses(bench, test_data="test.csv")
    [row] = bench.rows()
    assert float(row["test_error_guess"]) == pytest.approx(2 / 3)
    assert float(row["test_loss_guess"]) == pytest.approx(np.log(1.5) / 3 + 2 * np.log(3) / 3)
    bench.call("merge", "merged", "out")
    assert bench.tables("merged") == bench.tables()
    assert "a guess" in next(bench.folder.glob("merged/figures/test_error*.gp")).read_text()


def test_classifiers_that_only_guess_are_named_once_with_the_cause(bench):
    job = {"seeds": 3, "replicates": 2, "grid": {
        "data": "rows.csv", "response": "y", "loss": "logistic", "intercept": True, "n": 500,
        "holdout": 0.3, "validation": 0.3, "method": ["sgd", "fgd", "afgd"]}}
    x = np.random.default_rng(1).normal(size=(400, 3))

    def guessing(inputs, y):
        np.savetxt(bench.folder / "rows.csv", np.c_[inputs, y], "%g", ",", header="a,b,y",
                   comments="")
        return [line for line in bench.run(job).stderr.splitlines() if "than a guess" in line]
    [noise] = guessing(x[:, :2], x[:, 2] > 0)
    assert "grid point 1, SGD: " in noise and "tell little" in noise and "for 2 more" in noise
    assert guessing(x[:, :2] * [1, 1e4], x[:, 0] > 0) == []


def test_a_table_without_a_usable_input_is_warned_of(bench):
    text = '"Exports rose by {a} per cent in 1987, to {b} million tonnes.",{y}'
    bench.write("rows.csv", table("uvw", "story,y", line=text))
    done = bench.call("init", "rows.csv")
    assert "no column is left as an input" in done.stderr and "names or remarks" in done.stdout


@pytest.mark.parametrize("mark", ",;\t|")
@pytest.mark.parametrize("header", ["", "age,hue,size,y\n"])
@pytest.mark.parametrize("labels", ["uvw", "012"])
def test_numbers_within_words_do_not_make_spaces_the_delimiter(bench, mark, header, labels):
    def run_on(ages):
        bench.write("rows.csv", (header + "".join(
            f"{ages[i % 2]},{'xyz'[i // 20]},{'st'[i % 5 < 2]},{labels[i % 3]}\n"
            for i in range(60))).replace(",", mark))
        return losses(bench, response=4)[0]
    assert run_on(["20 to 29 years", "30 to 39 years"]) == run_on(["a", "b"])


@pytest.mark.parametrize("line", ["Lee, {}\t{}\t{}", '"Lee, {}" "{}" "{}"'])
def test_a_mark_within_words_is_not_the_delimiter(bench, line):
    for name, form in [("rows.csv", "{},{},{}"), ("other.csv", line)]:
        bench.write(name, "".join(form.format("jk"[i % 2], "st"[i % 5 < 2], "uvw"[i % 3]) + "\n"
                                  for i in range(60)))
    assert losses(bench, response=3, data="other.csv")[0] == losses(bench, response=3)[0]


@pytest.mark.parametrize("old, new", [(".", ","), ("  ", "\t")])
def test_decimal_commas_or_a_tab_leave_spaces_the_delimiter(bench, old, new):
    text = "".join(f"{a:.3f} {b:.3f}  {'uvw'[y]}\n" for (a, b), y in zip(X, NUMBER))
    bench.write("rows.csv", text)
    bench.write("other.csv", text.replace(old, new))
    assert losses(bench, response=3, data="other.csv")[0] == losses(bench, response=3)[0]


def test_init_names_a_column_that_is_called_like_a_response(bench):
    bench.write("rows.csv", table("uvw", "Class,a,b", line="{y},{a},{b}"))
    assert "call init with --response Class" in bench.call("init", "rows.csv").stderr
    assert bench.call("init", "rows.csv", "--response=b").stderr == ""
    bench.write("rows.csv", table("uvw", "label,b,target"))
    assert bench.call("init", "rows.csv").stderr == ""


@pytest.mark.parametrize("text, keys, words", [
    (table("uvw", rows=[*range(30)] * 3), {"test_data": "rows.csv"}, "test rows are copies"),
    (table("uvw", rows=np.argsort(NUMBER)), {}, "sorted by class"),
    (table("uvw", "a,code,y", line="{a},{y}{y},{y}"), {}, "read off from code"),
    (table(["1,0,0", "0,1,0", "0,0,1"], "a,b,y,v,w"), {}, "read off from v, w"),
    (table(["1,0,u", "0,1,v", "0,0,w"], "a,b,p,q,y"), {}, "read off from p, q"),
    (table("uvw"), {"holdout": 1}, "2 of the 3 classes have no test row")])
def test_a_test_that_means_nothing_is_warned_of_once(bench, text, keys, words):
    bench.write("rows.csv", text)
    assert bench.run({"seeds": 3, "grid": GRID | keys}).stderr.count(words) == 1


@pytest.mark.parametrize("name", ["iris", "wine", "breast_cancer", "digits", "votes"])
def test_ordinary_tables_get_no_warning(bench, name):
    if name == "votes":  # few distinct rows, so many copies are natural
        y = RNG.integers(2, size=400)
        x = (RNG.random((400, 16)) < 0.07) ^ y[:, None]
    else:
        x, y = getattr(datasets, f"load_{name}")(return_X_y=True)
    np.savetxt(bench.folder / "rows.csv", np.c_[x, y], "%g", ",")
    assert bench.call("init", "rows.csv", "--loss=logistic").stderr == ""


@pytest.mark.unsanitized
def test_what_is_too_large_is_named(bench):
    bench.write("line.csv", "1," * 4_000_000)
    assert "more columns than the limit" in bench.call("init", "line.csv", code=2).stderr
    job = "grid: {method: sgd, d: 1, hidden: 1, batch: 1e8, n: 1e8, step_scale: 1}"
    assert "batch: 100000000" in bench.on_job(
        "plan", job, code=2, launcher=["prlimit", "--as=4000000000"]).stderr
