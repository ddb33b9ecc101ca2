"""A bad job exits 2 before any work, with one line that gives the place and the cause."""
import re

import pytest

HEAD = "grid:\n  method: fgd\n  n: 100\n"
BOMB = "x-0: &a0 [1, 1]\n" + "".join(
    f"x-{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12))


@pytest.mark.parametrize("text, place, cause", [
    ("  d: 3\n  repeat: 2", "5:3", "did you mean 'repeats'"),
    ("  d: 3\n  design: gausian", "5:11", "did you mean 'gaussian'"),
    ("  d: 3\nreplicate: 2", "5:1", "did you mean 'replicates'"),
    ("  d: 3\n  seed: 2", "5:3", "belongs at the top level"),
    ("  d: 3\n  n: 5", "5:3", "line 3 and again on line 5"),
    ("\td: 3", "4:1", "a tab"),
    ("  d: []", "4:6", "empty list"),
    ("  d:", "4:5", "no value"),
    ("  d: 2.5", "4:6", "whole number"),
    ("  d: 0", "4:6", "at least 1"),
    ("  d: 3\n  noise_sd: 0,5", "5:13", "with a point"),
    ("  d: 3\n  noise_sd: [0,5, 1,5]", "5:14", "decimal comma"),
    ("  d: 3\n  noise_sd: .nan", "5:13", "finite"),
    ("  d: 3\n  noise_sd: 0 / 0", "5:13", "NaN"),
    ("  d: 3\n  rank: 4", "5:9", "above d"),
    ("  d: 3\n  repeats: [1, min(d, 10)]", "5:16", "quotes"),
    ("  d: 3\n---\ngrid: {}", "5:1", "second document"),
    ("  d: repeats\n  repeats: d", "[45]:\\d+", "cycle"),
    ("  d: 3\n  repeats: dd", "5:12", "unknown name 'dd'"),
    ("  d: 3\n  where: d > 3", "2:3", "rules out every point"),
    ("  d: {from: 1, to: 5}", "4:6", "by and count"),
    ("  d: 3\n  step_rule: theorem\n  design: gaussian", "5:14", "bounded inputs"),
    ("  d: 3\n  theta_star: missing.csv", "5:15", "missing.csv"),
    ("  repeats: 2", "2:3", "d is missing"),
    ("  d: 3\nplots: [{x: dd}]", "5:13", "no column 'dd'"),
    ("  d: 3\nplots: [{x: d, name: ../x}]", "5:22", "letters, digits"),
    ("  d: 3\nplots: [{x: d, scale: loglog}]", "5:23", "did you mean 'log-log'"),
    ("  d: 2e6", "4:6", "limit of 1000000"),
    ("  d: 3\n  epochs: 1e12", "5:11", "limit of 1e\\+13"),
    ("  d: 3\nreplicates: 1e10", "5:13", "limit of 1000000000"),
    ("  d: 3\ncheckpoints: 1e6", "5:14", "limit of 100000"),
    ("  d: {from: 1, to: 2000, by: 1}\n  repeats: {from: 1, to: 2000, by: 1}", "2:3",
     "limit of 2000000"),
    ("  d: " + "[" * 100 + "]" * 100, "4:\\d+", "limit of 32"),
    ("  d: 3\n" + BOMB, "\\d+:\\d+", "aliases expanded"),
], ids=lambda value: value[:24])
def test_the_message_names_place_and_cause(bench, text, place, cause):
    assert re.search(f"^fgdsweep: job.yaml:{place}: .*{cause}", bench.refusal(HEAD + text + "\n"))


@pytest.mark.parametrize("job, cause", [
    ("", "empty"), ("grid: {}", "empty"), ("grid:", "empty"), ("name: x", "no grid"),
    ("[1]", "mapping"), (b"\x00\x01\x02\xff", "job.yaml")])
def test_jobs_without_a_grid(bench, job, cause):
    assert cause in bench.refusal(job)


def test_a_job_beyond_the_nodes_memory(bench):
    assert "memory" in bench.refusal(HEAD + "  d: 1e6", "--threads", "4096")


def test_an_oversized_file(bench):
    with open(bench.folder / "job.yaml", "wb") as job:
        job.truncate(65 << 20)
    assert "limit of 64 MiB" in bench.refusal(None)


@pytest.mark.parametrize("flags, cause", [
    (["--thread", "2"], "did you mean '--threads'"), (["--threads", "0"], "from 1 to"),
    (["--isa", "avx"], "did you mean 'avx2'"), (["--time-limit", "90"], "90s"),
    (["--set", "repeat=2"], "did you mean 'repeats'"), (["--set", "d=x"], "--set d=x"),
    (["--set"], "needs a value"), (["n=5"], "put --set before")])
def test_bad_flags(bench, flags, cause):
    assert cause in bench.refusal(HEAD + "  d: 3", *flags)
