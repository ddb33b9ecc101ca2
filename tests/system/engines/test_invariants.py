"""A replicate is a pure function of the seed, its parameters and its number."""
import os
import re
import shutil


import numpy as np
import pandas as pd
import pytest

from support import FORMULA, Bench, mpirun, numbers

pytestmark = pytest.mark.stating(**FORMULA)
JOB = """
replicates: 23
checkpoints: 4
grid:
  d: [1, 37]
  n: 150
  cases:
    - {method: [sgd, fgd, afgd, zo], repeats: [1, 5], engine: [collapsed, direct]}
    - {method: [fgd, gd, ols], epochs: 2, design: [gaussian, sphere], rank: ceil(d / 3)}
    - {method: fgd, factor: decay, noise: uniform, theta_0: gaussian, step_power: 0.8}
    - {method: [sgd, fgd, zo], repeats: [1, 900], engine: reduced, design: gaussian}
    - {method: fgd, step_scale: 5, step_power: 0}
    - {method: afgd, d: 2, design: data, data: x.csv}
"""
DATA = "1.5,2\n-1,0.5\n3,1\n"


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("alone"), **FORMULA)
    bench.write("x.csv", DATA)
    bench.run(JOB, "--threads", "1")
    return bench.tables(), bench.export()


def check(bench, expected, *flags, **options):
    bench.write("x.csv", DATA)
    bench.run(JOB, *flags, **options)
    assert (bench.tables(), bench.export()) == expected


@pytest.mark.parametrize("ranks, threads", [(r, t) for r in [1, 2, 3, 5] for t in [1, 2]] +
                         [(32, 1)])
def test_ranks_and_threads(bench, expected, ranks, threads):
    check(bench, expected, f"--threads={threads}", "--task-time=0.0001s", launcher=mpirun(ranks))
    assert (bench.facts()["ranks"], bench.facts()["threads"]) == (ranks, ranks * threads)


def test_ranks_over_tcp(bench, expected):
    check(bench, expected, launcher=mpirun(3), env={"OMPI_MCA_btl": "self,tcp"})


@pytest.mark.parametrize("isa", ["scalar", "avx2", "avx512"])
def test_every_isa(bench, expected, isa):
    if "cannot run" in bench.run("grid: {method: sgd, d: 1, n: 1}", "--isa", isa, out="trial",
                                 code=None).stderr:
        pytest.skip(f"this CPU has no {isa}")
    check(bench, expected, "--isa", isa)
    assert bench.facts()["isa"] == isa


def test_workers_need_no_files(bench, expected):
    (bench.folder / "empty").mkdir()
    elsewhere = 'if [ "$OMPI_COMM_WORLD_RANK" != 0 ]; then cd empty; fi; exec "$@"'
    check(bench, expected, launcher=[*mpirun(3), "sh", "-c", elsewhere, "sh"])
    assert not list((bench.folder / "empty").iterdir())


def test_a_bad_job_gets_one_message_from_many_ranks(bench):
    done = bench.run("grid: {method: fgd, d: 2.5, n: 1}", launcher=mpirun(4), code=2)
    assert len(re.findall("whole number", done.stderr + done.stdout)) == 1


@pytest.mark.parametrize("ranks", [1, 2])
def test_unbound_ranks_share_out_the_cores(bench, ranks):
    bench.run("grid: {method: sgd, d: 1, n: 1}", launcher=mpirun(ranks, "--bind-to", "none"))
    assert bench.facts()["threads"] == max(ranks, len(os.sched_getaffinity(0)))


def test_a_replicate_ignores_the_rest_of_the_job(bench):
    bench.run("{replicates: 3, grid: {method: fgd, d: 5, n: 100, repeats: 2}}")
    bench.run("{replicates: 9, checkpoints: 7, grid: {method: [sgd, FGD], d: [4, 5], n: [1e2, 170],"
              " epochs: [1, 2], repeats: 2.0, label: other}}", out="large")

    def values(out):
        return {(r["id"], r["replicate"], r["step"], r["mse"]) for r in bench.export(out)}
    assert values("out") < values("large")


def test_seeds_and_replicates_differ(bench):
    for seed in "12":
        bench.run("grid: {method: fgd, d: 5, n: 100}", "--set", f"seed={seed}", out=seed)
    assert len({row["mse"] for seed in "12" for row in bench.export(seed)}) == 20


def test_methods_see_the_same_data(bench):
    """With very many repeats FGD follows SGD, replicate by replicate."""
    bench.run("{replicates: 40, grid: {method: [sgd, fgd], d: 3, n: 50, repeats: 10000}}")
    mse = np.reshape(numbers(bench.export(), "mse"), (2, 40))
    assert np.corrcoef(mse)[0, 1] > 0.99


def test_the_tables_summarise_the_export(bench):
    bench.run("{checkpoints: 3, grid: {method: [sgd, fgd], d: 5, rank: 3, n: 100}}")
    curves = pd.read_csv(bench.folder / "out/curves.csv").set_index(["id", "step"]).sort_index()
    raw = pd.DataFrame(bench.export()).astype({"step": int, "mspe": float})
    groups = raw.groupby(["id", "step"])["mspe"]
    for name, statistic in [("mean", "mean"), ("sd", "std"), ("se", "sem"), ("min", "min"),
                            ("max", "max"), ("geomean", lambda x: np.exp(np.log(x).mean()))]:
        assert list(curves[f"mspe_{name}"]) == pytest.approx(list(groups.agg(statistic)), rel=1e-12)
    assert bench.rows() == [row for row in bench.rows("curves.csv") if row["step"] == "100"]


def test_threads_that_share_a_replicate_change_no_byte(bench):
    job = {"replicates": 1, "checkpoints": 7, "grid": {"method": "fgd", "cases": [
        {"d": 800, "repeats": 3, "n": 50001, "epochs": 3}, {"d": 60, "rank": 40, "n": 600001}]}}
    outcomes = []
    for threads in [1, 2, 5]:
        shutil.rmtree(bench.folder / "out", ignore_errors=True)
        bench.run(job, f"--threads={threads}")
        outcomes.append(bench.tables())
    assert outcomes[0] == outcomes[1] == outcomes[2]
