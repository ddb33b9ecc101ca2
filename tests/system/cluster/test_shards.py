"""Shards, and merging them."""
import shutil

import pytest

from support import FORMULA, numbers

pytestmark = pytest.mark.stating(**FORMULA)
JOB = """
replicates: 7
checkpoints: 3
grid:
  let: {m: 2}
  label: "=x, \\"y\\""
  method: [sgd, fgd, ols]
  n: [60, 90]
  cases: [{d: 3}, {data: x.csv, step_rule: best}]
"""


def run_shards(bench, shards, *flags, of=3):
    bench.write("x.csv", "1.5,2\n-1,0.5\n3,1\n")
    for i in shards:
        bench.run(JOB, f"--shard={i}/{of}", *flags, out=f"s{i}-{of}")
    return [f"s{i}-{of}" for i in shards]


def contents(bench, folders):
    return {f: f.read_bytes() for name in folders for f in (bench.folder / name).iterdir()}


@pytest.mark.parametrize("count", [1, 3, 10])
def test_merged_shards_have_the_bytes_of_one_run(bench, count):
    shards = run_shards(bench, range(count), of=count)
    bench.run()
    before = contents(bench, shards)
    (bench.folder / "x.csv").unlink()
    bench.call("merge", "all", *reversed(shards))
    assert bench.tables("all") == bench.tables() and bench.export("all") == bench.export()
    assert contents(bench, shards) == before and (bench.folder / "all/report.html").exists()
    assert sum(len(bench.export(shard)) for shard in shards) == len(bench.export())
    assert all("finished" in bench.call("status", name).stdout for name in ["all", shards[0]])


def test_overlaps_count_once(bench):
    shards = run_shards(bench, range(3)) + run_shards(bench, [1], of=2)
    bench.run()
    for _ in range(2):
        bench.call("merge", "all", *shards, shards[0], "--no-report")
        assert bench.tables("all") == bench.tables()


def test_missing_shards_are_named_and_a_run_fills_them_in(bench):
    shards = run_shards(bench, [0, 2])
    assert "shard 1/3 is missing" in bench.call("merge", "all", *shards, code=75).stderr
    assert max(numbers(bench.rows(out="all"), "replicates")) < 7
    assert "Reused" in bench.run(out="all").stdout
    bench.run()
    assert bench.tables("all") == bench.tables()


def test_other_jobs_and_conflicting_values_are_refused(bench):
    shards = run_shards(bench, range(3))
    bench.run(None, "--set=seed=2", out="other")
    assert "seed is '1' in one" in bench.call("merge", "all", *shards, "other", code=2).stderr
    assert "never changed" in bench.call("merge", shards[0], *shards, code=2).stderr
    job = "{replicates: 4, grid: {method: ols, d: 40, n: 90}}"
    for kernel in ["Nehalem", "Haswell"]:
        bench.run(job, out=kernel, env={"OPENBLAS_CORETYPE": kernel})
    if bench.export("Nehalem") == bench.export("Haswell"):
        pytest.skip("this OpenBLAS has one kernel")
    assert "conflict" in bench.call("merge", "all", "Nehalem", "Haswell", code=2).stderr
    assert not (bench.folder / "all").exists()


def test_shards_go_inside_the_jobs_folder_by_default(bench):
    for i in range(2):
        bench.on_job("run", "grid: {method: sgd, d: 2, n: 9}", f"--shard={i}/2")
    bench.call("merge", "results/job", *(bench.folder / "results/job/shards").iterdir())
    shutil.rmtree(bench.folder / "results/job/shards")
    assert bench.rows(out="results/job")[0]["replicates"] == "10"


@pytest.mark.parametrize("shard", ["3/3", "1", "-1/3", "/3", "0/0", "1/2x"])
def test_a_bad_shard(bench, shard):
    assert "--shard takes I/N" in bench.refusal("grid: {method: sgd, d: 2, n: 9}", "--shard", shard)
