"""Help, plan, progress and exit codes."""
import os
import pty
import re
import select
import subprocess

import pytest

from support import ENVIRONMENT, HANG, HELD_PLUGIN, PROGRAM, ROOT, Process, mpirun

COMMANDS = ["init", "run", "plan", "theory", "validate", "status", "export", "report", "table",
            "compare", "rates", "reach", "best", "merge"]
KEYS = (ROOT / "docs/jobs.md").read_text() + (ROOT / "docs/data.md").read_text()
JOB = "grid: {method: fgd, d: [3, 4], n: 100}"


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_and_the_manuals_have_its_flags(bench, command):
    text = bench.call(command, "--help").stdout
    assert f"Example: fgdsweep {command} " in text
    manual = (ROOT / "docs/fgdsweep.1").read_text().replace("\\-", "-")
    assert all(flag in manual for flag in re.findall(r"^  (--[a-z-]+)", text, re.MULTILINE))
    assert all(f"`{key}`" in KEYS for key in re.findall(r"^  ([a-z_0]+) ", text, re.MULTILINE))


def test_every_column_is_documented(bench):
    manual = (ROOT / "docs/results.md").read_text() + KEYS
    assert [name for name in bench.summary(JOB)[0] if f"`{name}`" not in manual] == []


def test_usage_errors(bench):
    assert "did you mean 'validate'" in bench.call("valdate", "x", code=2).stderr
    assert "name a command" in bench.call(code=2).stderr
    for command in COMMANDS:
        assert "nowhere" in bench.call(command, "nowhere", code=2).stderr


def test_the_folder_is_named_after_the_job(bench):
    assert bench.on_job("run", JOB, "--quiet", "--no-report").stdout == ""
    assert (bench.folder / "results/job/job.yaml").read_text() == JOB
    assert {"version", "commit", "compiler", "mpi", "blas", "isa", "hosts", "slurm_job_id",
            "seconds"} < set(bench.facts("results/job"))


EXAMPLES = [job for job in sorted((ROOT / "jobs").rglob("*.yaml"))
            if job.parent.name != "methods" and "fashion" not in job.stem]  # which needs its data
PLUGINS = [f"--plugin={name}" for name in ["rosenbrock", "active", "noise_meter"]]


@pytest.mark.parametrize("job", EXAMPLES, ids=lambda job: job.stem)
@pytest.mark.long
def test_plan_reads_each_example_and_writes_nothing(bench, job):
    text = bench.call("plan", job, *PLUGINS, "--set=seeds=1", env={"FGDSWEEP_SLOWNESS": "1"}).stdout
    assert all(word in text for word in ["step_scale", "core time", "memory", "disk"])
    assert not list(bench.folder.iterdir())


@pytest.mark.parametrize("command", ["theory job.yaml", "plan job.yaml", "export out"])
def test_a_failed_write_to_standard_output_is_an_error(bench, command):
    bench.run(JOB)
    done = bench.shell("sh", "-c", f'"$0" {command} >/dev/full', PROGRAM, code=1)
    assert "cannot write standard output" in done.stderr


@pytest.mark.parametrize("launcher", [[], mpirun(2)], ids=["alone", "mpirun"])
@pytest.mark.long
def test_a_terminal_gets_a_bar_and_a_log_does_not(bench, launcher):
    bench.hold()  # so that the run lasts 4 s at least
    log = bench.run("{replicates: 1, grid: {method: held, d: 3, n: 200}}", HELD_PLUGIN,
                    "--time-limit=1s", launcher=launcher, code=75)
    assert "\r" not in log.stderr and "[" not in log.stdout
    ours, theirs = pty.openpty()
    shown = b""
    with Process([*launcher, PROGRAM, "run", "job.yaml", HELD_PLUGIN, "--save-every=0.05s"],
                 cwd=bench.folder, env=ENVIRONMENT | {"TERM": "xterm"}, stdin=subprocess.DEVNULL,
                 stdout=subprocess.DEVNULL, stderr=theirs) as run:
        while b" left" not in shown and select.select([ours], [], [], HANG)[0]:
            shown += os.read(ours, 4096)
        run.terminate()
    assert re.search(rb"\r\[[# ]+\] +\d+%, about .* left", shown)
