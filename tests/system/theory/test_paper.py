"""The paper's claims, on its own jobs at reduced sizes. Each mean has a standard error below 4%,
and each claim is also shown not to hold for FGD(1)."""
from support import ROOT


def means(bench, job, x, *settings, metric="mse"):
    flags = [f"--set={setting}" for setting in ["replicates=200", *settings]]
    bench.call("run", ROOT / f"jobs/paper/{job}.yaml", "--out=out", "--no-report", *flags)
    return {(row["label"], int(row[x])): float(row[f"{metric}_mean"]) for row in bench.rows()}


def test_mse_over_d_is_flat_except_for_one_repeat(bench):
    mse = means(bench, "dimension", "d", "d=[8, 32]", "n=2e4")
    growth = {label: mse[label, 32] / mse[label, 8] / 4 for label, _ in mse}
    assert 0.8 < growth["SGD"] < 1.25 and 0.8 < growth["FGD(d)"] < 1.25
    assert 3 < growth["FGD(1)"] < 5


def test_little_is_gained_past_d_repeats(bench):
    mse = means(bench, "repeats-stable", "m", "m=[1, 10, 100]", "d=10", "n=5000", "epochs=1",
                "theta_star=unit")
    assert mse["FGD(m)", 1] / mse["FGD(m)", 10] > 5
    assert 1 < mse["FGD(m)", 10] / mse["FGD(m)", 100] < 2.3


def test_as_many_repeats_as_the_rank_come_close_to_sgd(bench):
    mspe = means(bench, "rank", "s", "s=15", "d=50", "n=5000", metric="mspe")
    assert mspe["FGD(s)", 15] < 2.3 * mspe["SGD", 15] < mspe["FGD(1)", 15]


def test_afgd_is_close_to_fgd(bench):
    mse = means(bench, "trajectory", "d", "d=16", "n=2e4", "theta_star=unit", "checkpoints=1")
    for repeats in "1d":
        assert 1 < mse[f"aFGD({repeats})", 16] / mse[f"FGD({repeats})", 16] < 1.8
    assert mse["FGD(1)", 16] > 5 * mse["aFGD(d)", 16]
