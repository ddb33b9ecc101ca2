"""Several seeds: each is the experiment of that seed alone, and counts as one observation."""
import numpy as np
import pytest
from scipy import stats

from support import mpirun, numbers, parse_csv

GRID = {"data": "rows.csv", "response": "y", "loss": "logistic", "intercept": True, "n": 300,
        "standardize": True, "holdout": 0.25, "stratify": True, "validation": 0.2,
        "method": ["sgd", "fgd"]}
JOB = {"seed": 3, "seeds": 4, "replicates": 3, "checkpoints": 4, "grid": GRID}


@pytest.fixture(autouse=True)
def rows(bench):
    """One level is so rare that some splits have no dummy for it."""
    rng = np.random.default_rng(1)
    x = rng.normal(size=(80, 3))
    y = np.where(x @ [1, -1, 0.5] + rng.logistic(size=80) > 0, "yes", "no")
    levels = ["rare"] + ["b", "a"] * 39 + ["a"]
    bench.write("rows.csv", "u,v,w,kind,y\n" + "".join(
        f"{a:.3f},{b:.3f},{c:.3f},{kind},{label}\n"
        for (a, b, c), kind, label in zip(x, levels, y)))


def seed_means(bench, metric="test_loss"):
    return np.reshape(numbers(bench.rows("seeds.csv"), f"{metric}_mean"), (-1, len(bench.rows())))


def test_a_seeds_point_is_that_of_the_seed_alone_and_is_reused(bench):
    alone = [row for seed in range(3, 7)
             for row in bench.summary(JOB | {"seed": seed, "seeds": 1})]
    bench.run(JOB)
    assert bench.rows("seeds.csv") == alone and bench.facts()["tasks"] == 0
    assert len({row["id"] for row in alone}) == 8
    bench.run(JOB | {"seeds": 1})
    assert not (bench.folder / "out/seeds.csv").exists()


def test_every_answer_takes_a_seed_for_one_observation(bench):
    pooled = bench.summary(JOB | {"seeds": 12})
    means = seed_means(bench)
    assert len({row["d"] for row in bench.rows("seeds.csv")}) == 2 and len(pooled) == 2
    assert numbers(pooled, "test_loss_mean") == pytest.approx(means.mean(0), 1e-12)
    assert numbers(pooled, "test_loss_se") == pytest.approx(stats.sem(means), 1e-12)
    assert numbers(pooled, "test_loss_median") == pytest.approx(np.median(means, 0), 1e-12)
    assert (pooled[0]["seeds"], pooled[0]["replicates"]) == ("12", "36")

    done = bench.call("compare", "out", "--baseline=method == sgd", "--metric=test_loss")
    [row], relative = parse_csv(done.stdout), means / means.mean(0)
    margin = stats.t.ppf(0.975, 11) * stats.sem(relative[:, 1] - relative[:, 0])
    assert float(row["ratio_high"]) / float(row["ratio"]) == pytest.approx(np.exp(margin), 1e-4)
    assert "one seed" not in done.stderr
    assert parse_csv(bench.call("reach", "out", "--when=test_loss < 9").stdout)[0]["seeds"] == "12"
    assert len(bench.export()) == 12 * 3 * len(bench.rows("curves.csv"))
    bench.call("rates", "out", "--x=step")
    bench.call("report", "out")
    page = (bench.folder / "out/report.html").read_text()
    assert "Mean over seeds" in page and "figures/tuning" in page


def test_the_size_of_the_overlap_is_pooled_too(bench):
    [pooled] = bench.summary({"seeds": 5, "replicates": 3, "grid": {
        "method": "sgd", "d": 4, "n": 10, "link": "relu", "theta_0": "gaussian",
        "step_scale": 0.001}})
    sizes = numbers(bench.rows("seeds.csv"), "overlap_abs_mean")
    assert float(pooled["overlap_abs_mean"]) == pytest.approx(np.mean(sizes), 1e-12)
    assert float(pooled["overlap_abs_se"]) == pytest.approx(stats.sem(sizes), 1e-12)


def test_no_layout_or_stop_changes_a_byte(bench):
    def files(out):
        return [(bench.folder / out / name).read_bytes()
                for name in ["summary.csv", "curves.csv", "seeds.csv", "tuning.csv"]]
    bench.run(JOB, "--threads=1", out="calm")
    bench.run(None, out="ranks", launcher=mpirun(3))
    for shard in range(2):
        bench.run(None, f"--shard={shard}/2", out=f"parts/shards/{shard}")
    bench.call("merge", "parts", "parts/shards/0", "parts/shards/1", "--no-report")
    bench.run_in_rounds(stops=1)
    assert files("calm") == files("ranks") == files("parts") == files("out")


def test_seeds_that_give_different_grids_are_refused(bench):
    job = JOB | {"seeds": 12, "grid": GRID | {"where": "method == sgd || d == 6"}}
    assert "give different grid points" in bench.refusal(job)


def test_each_seed_is_judged_by_its_own_theory_and_a_claim_by_all(bench):
    bench.run("{seeds: 40, replicates: 20, grid: {method: ols, design: gaussian, d: 9, n: 100}}")
    assert "\n40 pass" in bench.call("validate", "out").stdout
    assert "\n1 pass" in bench.call("validate", "out", "--claim=mse == 0.1").stdout
    bench.call("validate", "out", "--claim=mse == 0.13", code=1)


def test_a_table_is_parsed_once_for_all_its_splits(bench):
    """A pipe can be read only once."""
    bench.write("job.yaml", JOB | {"grid": GRID | {"data": "/dev/fd/3", "holdout": [0.2, 0.4]}})
    bench.call("run", "job.yaml", "--out=out", "--no-report",
               launcher=["bash", "-c", 'exec "$@" 3< <(cat rows.csv)', "-"])
    assert len({row["id"] for row in bench.rows("seeds.csv")}) == 16


@pytest.mark.long
def test_intervals_over_seeds_cover_the_long_run_ratio(bench):
    """Those of one seed's replicates cover it in under half of the seeds."""
    bench.run(JOB | {"seeds": 1200, "replicates": 2, "checkpoints": 1})
    means = seed_means(bench)
    truth, covered = means[:, 1].mean() / means[:, 0].mean(), 0
    for first in range(3, 1203, 10):
        bench.run(None, f"--set=seed={first}", "--set=seeds=10")
        [row] = parse_csv(bench.call("compare", "out", "--baseline=method == sgd",
                                     "--metric=test_loss").stdout)
        covered += float(row["ratio_low"]) < truth < float(row["ratio_high"])
    print(covered, "of 120")
    assert covered >= 107  # three deviations below 114
