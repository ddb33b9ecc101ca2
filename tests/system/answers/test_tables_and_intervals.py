"""Quantiles, precision, and the commands table, compare and rates."""
import re
import shutil

import numpy as np
import pandas as pd
import pytest

from support import FORMULA, LABELS, PROGRAM, mpirun, numbers, parse_csv

pytestmark = pytest.mark.stating(**FORMULA)


def ask(bench, command, *flags):
    return parse_csv(bench.call(command, "out", *flags).stdout)


@pytest.mark.parametrize("replicates, checkpoints", [(1, 1), (11, 5), (333, 3), (530000, 1)])
def test_quantiles_are_those_of_numpy(bench, replicates, checkpoints):
    """The largest is past what is sorted in memory."""
    bench.run({"replicates": replicates, "checkpoints": checkpoints,
               "grid": {"method": "fgd", "d": 2, "n": 6, "factor": "decay"}})
    bench.shell("sh", "-c", '"$0" export out >all.csv', PROGRAM)
    values = pd.read_csv(bench.folder / "all.csv", usecols=["step", "mse", "mspe"],
                         float_precision="round_trip")
    for row in bench.rows("curves.csv"):
        for metric in ["mse", "mspe"]:
            expected = np.quantile(values[metric][values.step == int(row["step"])], [.5, .1, .9])
            assert [float(row[f"{metric}_{q}"]) for q in ["median", "q10", "q90"]] == pytest.approx(
                expected, rel=1e-14)


PRECISE = {"precision": 0.03, "max_replicates": 150, "checkpoints": [50, 200], "grid": {
    "method": "fgd", "d": [1, 30], "n": [50, 200], "repeats": "d", "step_offset": 40}}


def test_a_point_doubles_until_its_own_replicates_are_enough(bench):
    said = bench.run(PRECISE).stderr
    rows, values = bench.rows(), bench.export()
    for row in rows:
        own = np.array(numbers([v for v in values if (v["id"], v["step"]) ==
                                (row["id"], row["step"])], "mspe"))
        count = 10
        while count < 150 and own[:count].std(ddof=1) / own[:count].mean() > 0.03 * count ** 0.5:
            count = min(2 * count, 150)
        assert count == len(own) == int(row["replicates"])
        assert float(row["mspe_mean"]) == pytest.approx(own.mean())
    assert len({row["replicates"] for row in rows}) > 1
    missed = [str(i + 1) for i, row in enumerate(rows)
              if float(row["mspe_se"]) > 0.03 * float(row["mspe_mean"])]
    assert missed and re.findall(r"grid point (\d).*misses the precision", said) == missed
    [alone] = bench.summary(None, "--set=d=30", "--set=n=50", out="alone")
    assert alone == rows[2]
    assert re.search(r"FGD\(1\).* 150 ", bench.on_job("plan", None).stdout)


def test_ranks_stops_surplus_work_and_merging_change_no_byte_of_it(bench):
    bench.run(PRECISE | {"precision": 0.001, "max_replicates": 1500}, out="surplus")
    bench.run(PRECISE)
    bench.run(None, out="surplus")
    bench.run(None, "--task-time=0.0001s", out="ranks", launcher=mpirun(3))
    shutil.copytree(bench.folder / "ranks", bench.folder / "cut")
    bench.journal("cut").write_bytes(bench.journal("cut").read_bytes()[:4000])
    bench.run(None, out="cut")
    bench.call("merge", "merged", "out")
    for folder in ["surplus", "ranks", "cut", "merged"]:
        assert bench.tables(folder) == bench.tables()
    assert "a shard cannot tell" in bench.run(None, "--shard=0/2", out="x", code=2).stderr


@pytest.mark.long
def test_intervals_cover_the_exact_value_in_95_percent_of_seeds(bench):
    """Of 400, within 3.5 binomial deviations. Errors that ignore the pairing are not."""
    job = {"replicates": 40, "grid": {"method": ["fgd", "afgd"], "d": 12, "repeats": 3,
                                      "n": [100, 120, 150], "theta_star": "unit"}}
    bench.write("job.yaml", job)
    bench.shell("sh", "-c", """for seed in $(seq 400); do
        "$0" run job.yaml --out out --no-report --quiet --threads 1 --set seed=$seed &&
        "$0" compare out --baseline method==fgd --where n==150 >ratio$seed &&
        "$0" rates out --x n --where method==fgd >slope$seed && mv out out$seed || exit; done""",
                PROGRAM)
    covered = []
    for seed in range(1, 401):
        [ratio], [slope] = (parse_csv((bench.folder / f"{name}{seed}").read_text())
                            for name in ["ratio", "slope"])
        mean, se, exact = (np.array(numbers(bench.rows(out=f"out{seed}"), f"mse_{name}"))
                           for name in ["mean", "se", "theory"])
        x = np.log([100, 120, 150])
        weights, truth = (x - x.mean()) / (3 * x.var()), exact[5] / exact[2]
        assert float(ratio["ratio"]) == pytest.approx(mean[5] / mean[2])
        assert float(slope["slope"]) == pytest.approx(weights @ np.log(mean[:3]))
        assert float(slope["slope_theory"]) == pytest.approx(weights @ np.log(exact[:3]))
        gap = abs(float(slope["slope"]) - float(slope["slope_theory"]))
        covered.append([float(ratio["ratio_low"]) < truth < float(ratio["ratio_high"]),
                        gap < 2.023 * float(slope["slope_se"]),
                        gap < 2.023 * np.linalg.norm(weights * (se / mean)[:3])])
    assert list(abs(np.mean(covered, 0) - 0.95) < 3.5 * 0.0109) == [True, True, False]


def test_lines_and_baselines_are_found_where_repeats_follow_d(bench):
    bench.run("{checkpoints: 3, let: {ratio: [1, 2]}, grid: {d: [4, 8, 16], n: 500 * ratio, cases:"
              " [{method: sgd}, {method: fgd, repeats: [1, d]}]}}")
    lines = ask(bench, "rates", "--x=d", "--where=ratio == 1")
    assert [line["label"] for line in lines] == ["SGD", "FGD(1)", "FGD(4) to FGD(16)"]
    assert len(ask(bench, "rates", "--x=step")) == 18
    done = bench.call("rates", "out", "--x=d", "--where=method == sgd || d == 4 && repeats == 1")
    assert len(parse_csv(done.stdout)) == 2 and "no slope for 2 lines" in done.stderr
    by_id = {row["id"]: row for row in bench.rows()}
    rows = ask(bench, "compare", "--baseline=method == sgd")
    assert len(rows) == 12
    for row in rows:
        ours, theirs = by_id[row["id"]], by_id[row["baseline_id"]]
        assert (theirs["method"], theirs["d"], theirs["n"]) == ("sgd", ours["d"], ours["n"])
        assert row["let_ratio"] == ours["ratio"]


@pytest.mark.parametrize("words, reason", [
    (["compare"], "needs a baseline"), (["compare", "--baseline=d == 9"], "no row meets"),
    (["compare", "--baseline=method == fgd"], "two baselines"), (["rates", "--x=d"], "no line"),
    (["table", "--columns=mse_maen"], "did you mean"), (["table", "--format=tex"], "latex")])
def test_bad_questions_are_refused(bench, words, reason):
    bench.run("grid: {d: 3, n: 9, cases: [{method: sgd}, {method: fgd, repeats: [2, 3]}]}")
    done = bench.call(*words, "out", code=2)
    assert reason in done.stderr and not done.stdout


def test_diverged_replicates_are_counted_and_said(bench):
    rows = bench.summary("{replicates: 50, grid: {method: fgd, d: 5, n: 2000, step_power: 0,"
                         " step_scale: [0.01, 0.25, 0.26, 0.27, 0.28, 0.29, 0.3]}}")
    done = bench.call("compare", "out", "--baseline=step_scale == 0.01")
    assert numbers(parse_csv(done.stdout), "diverged") == numbers(rows[1:], "diverged")
    assert "replicates diverged" in done.stderr


def test_means_are_rounded_to_their_errors_and_labels_stay_text(bench):
    rows = bench.summary({"grid": {"method": "sgd", "d": 3, "cases": [
        {"label": label, "n": n} for label, n in zip(LABELS, [30, 3000, 300000])]}})
    assert [row["label"] for row in ask(bench, "table")] == [row["label"] for row in rows]
    lines = bench.call("table", "out", "--columns=label,mse", "--format=markdown").stdout
    for line, row, label in zip(lines.splitlines()[2:], rows, LABELS, strict=True):
        _, text, number, _ = re.split(r"(?<!\\)\|", line)
        assert re.sub(r"\\(.)", r"\1", text).strip() == label and "<b>" not in text
        mean, se, power = re.fullmatch(r" \(?(\S+) ± ([\d.]+)\)?(\S*) ", number).groups()
        assert len(mean.split(".")[1]) == len(se.split(".")[1])
        assert float(se + power) == float(f"{float(row['mse_se']):.1e}")
        assert abs(float(mean + power) - float(row["mse_mean"])) <= float(se + power) / 20
