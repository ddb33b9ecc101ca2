"""The Python package, against the real program."""
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import fgdsweep
from support import ENVIRONMENT, HANG, PROGRAM, ROOT, wait_until

LINEAR = {"method": ["sgd", "fgd"], "d": 3, "n": 200, "step_rule": "best"}
FIT = {"method": "sgd", "n": 300, "step_scale": 0.01, "step_power": 0, "intercept": True}
QUICK = {"replicates": 2, "report": False, "quiet": True}
RNG = np.random.default_rng(45)
X = RNG.standard_normal((60, 2)) / 3
CLASS = np.digitize(X[:, 0] + RNG.standard_normal(60) / 9, [-0.1, 0.1])


@pytest.fixture(autouse=True)
def in_the_bench(bench, monkeypatch):
    monkeypatch.chdir(bench.folder)
    for name, value in (ENVIRONMENT | {"FGDSWEEP": PROGRAM}).items():
        monkeypatch.setenv(name, value)


def identity(**keys):
    """An id follows the numbers that were read, whatever the file's format."""
    return fgdsweep.run(FIT | keys, **QUICK).summary.id[0]


def test_the_tables_and_answers_are_the_programs(bench, capsys):
    found = fgdsweep.run(LINEAR, replicates=np.int64(6), checkpoints=range(50, 201, 50), seeds=2,
                         out="out", threads=1)
    assert "Finished in" in capsys.readouterr().out and bench.facts()["threads"] == 1
    assert list(found.summary.mse_mean) == [float(row["mse_mean"]) for row in bench.rows()]
    assert [len(found.curves), len(found.seeds), len(found.export())] == [8, 4, 96]
    assert found.tuning.empty and len(found.rates("step", metric="mspe")) == 2
    assert found.compare("method == sgd", columns=["method", "d"]).ratio[0] == pytest.approx(
        found.summary.mse_mean[1] / found.summary.mse_mean[0])
    with pytest.warns(fgdsweep.RunWarning, match="too coarse"):
        assert list(found.reach("mse < 1e9").step_median) == [50, 50]
    again = fgdsweep.Results("out")
    assert again.summary.equals(found.summary)
    assert again._repr_html_().count("<img") == len(again.figures) > 0


def test_numbers_arrive_exactly_in_every_form(bench):
    x = np.c_[X[:, 0].astype(np.float32), X[:, 1] * 1e-300, RNG.integers(2 ** 53, size=60) / 1e15]
    np.save("exact.npy", np.c_[x, X[:, 0]])
    frame = pd.DataFrame({"a, b": x[:, 0].astype(np.float32), "it's\\": x[:, 1], "% 数": x[:, 2],
                          "y": X[:, 0]}, index=range(7, 67))
    assert len({identity(data="exact.npy", response=4), identity(data=frame, response="y"),
                identity(data=(x, X[:, 0])), identity(data=np.c_[x, X[:, 0]], response=4),
                identity(data=(frame.iloc[:, :3], list(X[:, 0])))}) == 1


@pytest.mark.parametrize("classes", [
    ["NA", "None", "nan"], ["", "?", "Total"], ["007", "07", "7"], ["a,b", 'b"c', "c'\nd"],
    pd.Categorical([1, 5, 20]), pd.array(["a", "b", "c"], dtype="string")])
def test_any_class_arrives_as_it_was_meant(classes):
    frame = pd.DataFrame({"kind": pd.Series(classes)[CLASS].reset_index(drop=True), "a": X[:, 0]})
    keys = {"loss": "logistic", "response": "kind"}
    plain = fgdsweep.run(FIT | keys | {"data": frame.assign(kind=CLASS)}, **QUICK).summary
    found = fgdsweep.run(FIT | keys | {"data": frame}, **QUICK).summary
    assert found.train_loss_mean[0] == pytest.approx(plain.train_loss_mean[0], rel=1e-12)


def test_booleans_categories_and_missing_cells():
    frame = pd.DataFrame({"flag": X[:, 0] > 0, "level": pd.Categorical(CLASS * 10),
                          "count": pd.array([None, *range(59)], dtype="Int64") % 7, "y": X[:, 1]})
    coded = np.c_[X[:, 0] > 0, CLASS == 1, CLASS == 2, np.arange(-1, 59) % 7][1:]
    assert identity(data=frame, response="y", missing="drop") == identity(data=(coded, X[1:, 1]))
    with pytest.raises(fgdsweep.Refusal, match="missing: drop"):
        identity(data=frame, response="y")


def test_init_writes_a_job_that_runs_and_overwrites_none(bench):
    pair = X, np.array(["NA", "b", "c"])[CLASS]
    with pytest.warns(fgdsweep.RunWarning, match="copies of training rows") as said:
        job = fgdsweep.init(pair, "mine.yaml", test_data=pair, loss=None)
        assert "missing" not in job.read_text()
        found = fgdsweep.run(job, seeds=2, n=200, **QUICK)
    assert said[0].filename == __file__ and found.folder.name.startswith("mine-")
    assert len(found.seeds) == 2 * len(found.summary) and found.tuning.objective.min() < 1
    with pytest.raises(FileExistsError):
        fgdsweep.init(pair, "mine.yaml")


def test_paths_are_relative_to_the_caller_and_text_meets_no_shell(bench):
    np.savetxt("$(touch x) 'a'.csv", [1, 2, 3])
    found = fgdsweep.run(LINEAR | {"theta_star": "$(touch x) 'a'.csv", "label": "NA"},
                         out="-deep/`touch x`", **QUICK)
    assert list(found.summary.label) == ["NA", "NA"] and not list(bench.folder.rglob("x"))


def test_a_label_that_looks_like_a_formula_comes_back_as_it_was():
    labels = ["=1+1", "'-x", "'plain"]
    found = fgdsweep.run({"method": "sgd", "d": 2, "n": 5, "label": labels}, **QUICK)
    assert list(found.summary.label) == labels


def test_ranks_and_plugins(bench, monkeypatch):
    monkeypatch.setenv("OMPI_MCA_rmaps_base_oversubscribe", "1")
    job = LINEAR | {"method": "forward", "step_rule": "auto"}
    alone = fgdsweep.run(job, plugins="forward", **QUICK)
    shared = fgdsweep.run(job, plugins=[ROOT / "jobs/methods/forward.c"], ranks=2, out="out",
                          **QUICK)
    assert shared.summary.equals(alone.summary) and bench.facts()["ranks"] == 2
    with pytest.raises(fgdsweep.Refusal, match="did you mean 'method'"):
        fgdsweep.run(LINEAR | {"methd": "sgd"}, ranks=2)


def test_what_goes_wrong_is_an_exception_with_its_cause(monkeypatch):
    with pytest.raises(fgdsweep.Refusal, match="did you mean 'replicates'"):
        fgdsweep.run(LINEAR, replicats=3)
    with pytest.raises(fgdsweep.Stopped, match="stopped with"):
        fgdsweep.run(LINEAR | {"n": 1e12}, time_limit=0.1)
    with pytest.raises(ValueError, match="60 rows"):
        identity(data=(X, CLASS[1:]))
    with pytest.raises(fgdsweep.Error, match="no results folder"):
        fgdsweep.Results("nowhere")
    monkeypatch.setenv("FGDSWEEP", "nowhere/fgdsweep")
    with pytest.raises(fgdsweep.Error, match="make install"):
        fgdsweep.run(LINEAR)


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=pytest.mark.long)])
def test_ctrl_c_saves_the_work_and_the_same_call_continues(bench, monkeypatch, ranks):
    """The second point never ends, so the first call is still running when it is interrupted."""
    monkeypatch.setenv("OMPI_MCA_rmaps_base_oversubscribe", "1")
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "src/python"))
    job = {"method": "sgd", "d": [2, 3], "n": "d == 2 ? 10 : 1e12", "step_rule": "auto"}
    script = f"import fgdsweep; fgdsweep.run({job}, out='out', replicates=1, ranks={ranks}, "
    for is_first in [True, False]:
        python = subprocess.Popen([sys.executable, "-Bc", script + "threads=2)"], text=True,
                                  stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        assert ("grid points" if is_first else "Reused 1 of 2") in "".join(
            python.stdout.readline() for _ in range(1 if is_first else 2))
        wait_until(lambda: bench.journal_size() > 32)
        python.send_signal(signal.SIGINT)
        said = python.communicate(timeout=HANG)[1]
        assert "stopped with 1 of 2" in said and said.endswith("KeyboardInterrupt\n")
        assert bench.facts()["state"] == "stopped"


def loss_of(data, **keys):
    job = {"data": data, "method": "ols", "n": 60, "sampling": "cycle", "test_data": data} | keys
    return fgdsweep.run(job, **QUICK).summary.test_loss_mean[0]


@pytest.mark.filterwarnings("ignore::fgdsweep.RunWarning")
def test_labels_and_indexes_mean_what_they_mean_in_pandas(bench):
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(60, 4)) * [1, 2, 3, 4])
    assert loss_of(table, response=2) == loss_of(table.add_prefix("c"), response="c2")
    x, y = table.add_prefix("c"), table.sum(axis=1)
    assert loss_of((x, y.sample(frac=1, random_state=1))) < 1e-20
    with pytest.raises(ValueError, match="different indexes"):
        loss_of((x, y.set_axis(range(1, 61))))


def test_a_list_of_pairs_is_an_axis_and_keywords_change_the_folder(bench):
    job = {"data": [(X, X[:, 0]), (2 * X, X[:, 1])], "method": "sgd", "n": 20}
    first, second = (fgdsweep.run(job, n=n, **QUICK) for n in [30, 40])
    assert list(first.summary.response) == ["y", "y"] and set(first.summary.d) == {X.shape[1] + 1}
    assert (set(first.summary.n), set(second.summary.n)) == ({30}, {40})


def test_what_is_sparse_or_text_is_not_taken_for_numbers(bench):
    with pytest.raises(ValueError, match="toarray"):
        loss_of((sparse.csr_matrix(X), X[:, 0]))
    with pytest.raises(fgdsweep.Refusal, match='"code" holds names'):
        loss_of((pd.DataFrame({"code": [f"{i:03}" for i in range(len(X))], "a": X[:, 0]}), X[:, 1]))


def test_if_python_is_killed_the_run_saves_its_work_and_ends(bench, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "src/python"))
    job = {"method": "sgd", "d": [2, 3], "n": "d == 2 ? 10 : 1e12", "step_rule": "auto"}
    script = f"import fgdsweep; fgdsweep.run({job}, out='out', replicates=1, threads=2)"
    with subprocess.Popen([sys.executable, "-Bc", script]) as python:
        wait_until(lambda: bench.journal_size() > 32)
        python.kill()
    wait_until(lambda: (bench.folder / "out/run.yaml").exists()
               and bench.facts()["state"] == "stopped")
    assert len(bench.export()) == 1


def test_theory_gives_results_that_answer(bench):
    with pytest.warns(fgdsweep.RunWarning, match="predictions|edge"):
        found = fgdsweep.theory(LINEAR, report=False).best("method")
    assert list(found.label) == ["SGD"] and found.mspe_mean[0] == found.mspe_theory[0]
