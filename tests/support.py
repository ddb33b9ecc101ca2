"""Runs the program as a user would. All traffic stays on loopback."""
import csv
import io
import json
import os
import re
import shutil
import subprocess
import time
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = os.environ.get("FGDSWEEP", str(ROOT / "build/fgdsweep"))
IS_ROOT = os.geteuid() == 0
# Labels that would be markup, or a formula, if they were not kept as text.
LABELS = ["[50% of $x_1$] & #2 \\ {a} ~^ <b>|", "*FGD(√d)* -- é 数 `c` _i_", "=1+1"]
LOOPBACK = {"OMPI_MCA_oob_tcp_if_include": "lo", "OMPI_MCA_btl_tcp_if_include": "lo",
            "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader"}
ENVIRONMENT = {key: value for key, value in os.environ.items()
               if not key.startswith(("OMP_", "SLURM_", "MAKE"))} | LOOPBACK
# No verdict may depend on the machine's speed. So the program never runs out of patience, and a
# test waits for what it needs. Only a hang outlasts this many seconds.
ENVIRONMENT["FGDSWEEP_SLOWNESS"] = "200"
HANG = 600
# A grid for the plug-in `held`. Between Bench.hold and Bench.release, a replicate outlasts HANG.
HELD = "method: held, d: 3, n: 4e4"
HELD_PLUGIN = f"--plugin={ROOT / 'tests/held.c'}"
# For tests whose subject is not the defaults: the paper's steps, and a table as its file has it.
FORMULA = {"step_rule": "auto"}
AS_WRITTEN = {"standardize": False, "intercept": False, "stratify": False}


def mpirun(ranks, *flags):
    root = ["--allow-run-as-root"] if IS_ROOT else []
    return ["mpirun", *root, "--oversubscribe", "-np", str(ranks), *flags]


def parse_csv(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def numbers(rows, name):
    return [float(row[name]) for row in rows]


def computed(log):
    """The replicates that the shards in a log have simulated."""
    own, reused = (sum(int(count.replace(",", "")) for count in re.findall(pattern, log))
                   for pattern in [r"with ([\d,]+) of the replicates", r"Reused ([\d,]+) of"])
    return own - reused


def wait_until(condition, pause=0.005):
    deadline = time.monotonic() + HANG
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)


def with_ever_more_time(attempt, seconds):
    """The first true result of attempt(seconds), whose seconds double. The attempt must be one that
    more time cannot spoil."""
    while not (result := attempt(seconds)):
        seconds *= 2
        assert seconds < HANG, "no time was enough"
    return result


def rank_pid(launcher, rank):
    for task in Path(f"/proc/{launcher.pid}/task").glob("*/children"):
        for pid in task.read_text().split():
            if f"OMPI_COMM_WORLD_RANK={rank}\0" in Path(f"/proc/{pid}/environ").read_text():
                return int(pid)


def stating(job, seeds=None, **keys):
    """The text of a job, with those of the keys that it leaves unset."""
    def insert(after, key, value):
        pair = f"{key}: {json.dumps(value)}"
        return re.sub(after, lambda m: m[0] + pair + (", " if m[1] == "{" else m[1] or "\n"), job,
                      count=1)
    parsed = yaml.safe_load(job)
    if seeds and "seeds" not in parsed:
        job = insert(r"\A\s*(\{|)", "seeds", seeds)
    for key in sorted(keys.keys() - parsed["grid"].keys()):
        job = insert(r"\bgrid: *(\{|\n +)", key, keys[key])
    return job


class Process(subprocess.Popen):
    """A failed assertion ends it. Popen would wait, and many of the jobs here are endless."""

    def __exit__(self, failure, *details):
        if failure:
            self.terminate()
        return super().__exit__(failure, *details)


class Bench:
    """A folder to work in, with one job file, job.yaml."""

    def __init__(self, folder, **stated):
        """Every job gets the keys in `stated`, unless it sets them itself."""
        self.folder, self.stated = folder, stated

    def write(self, name, content):
        if isinstance(content, dict):
            content = yaml.safe_dump(content, sort_keys=False, allow_unicode=True)
        if name == "job.yaml" and self.stated:
            content = stating(content, **self.stated)
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)

    def shell(self, *words, code=0, env=None, **options):
        done = subprocess.run([str(word) for word in words], cwd=self.folder, capture_output=True,
                              stdin=subprocess.DEVNULL, env=ENVIRONMENT | (env or {}), timeout=HANG,
                              **options)
        done.stdout, done.stderr = (s.decode(errors="replace") for s in (done.stdout, done.stderr))
        assert code is None or done.returncode == code, done.stdout[-2000:] + done.stderr[-4000:]
        return done

    def call(self, *words, launcher=(), **options):
        return self.shell(*launcher, PROGRAM, *words, **options)

    def on_job(self, command, job, *flags, **options):
        if job is not None:
            self.write("job.yaml", job)
        return self.call(command, "job.yaml", *flags, **options)

    def run(self, job=None, *flags, out="out", **options):
        return self.on_job("run", job, "--out", out, "--no-report", *flags, **options)

    def start(self, *flags, out="out", launcher=(), env=None):
        return Process([*launcher, PROGRAM, "run", "job.yaml", "--out", out, "--no-report", *flags],
                       cwd=self.folder, env=ENVIRONMENT | (env or {}), text=True,
                       stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    def hold(self):
        self.write("hold", "")

    def release(self):
        (self.folder / "hold").unlink()

    def run_in_rounds(self, *flags, stops=3, seconds=0.03, after_each=None):
        """Finishes job.yaml in `out`, in runs with a time limit, of which at least `stops` stop
        with some more work saved. The limit adapts to the machine. Returns what those said."""
        said = []
        for _ in range(2000):
            before = self.saved(), self.stored()
            done = self.run(None, *flags, f"--time-limit={seconds:.6f}s", "--save-every=0s",
                            code=None)
            assert done.returncode in (0, 75), done.stderr
            if done.returncode == 0 and len(said) >= stops:
                if "the time ran out" in done.stderr:  # for a prediction, which cannot be resumed
                    self.run(None, *flags)
                return said
            if done.returncode == 0:
                shutil.rmtree(self.folder / "out")
                said, seconds = [], seconds / 2
            elif (self.saved(), self.stored()) == before:
                seconds *= 1.3
            else:
                said.append(done.stderr)
                if after_each:
                    after_each()
        raise AssertionError("it never finished in enough rounds")

    def stored(self, out="out"):
        return sum(path.stat().st_size for path in (self.folder / out).glob("store.bin"))

    def theory(self, job=None, *flags):
        return parse_csv(self.on_job("theory", job, *flags).stdout)

    def refusal(self, job, *flags, **options):
        """The one message with which a run is refused, before it has written anything."""
        message = self.run(job, *flags, code=2, **options).stderr
        assert len(re.findall(r"^\S", message, re.MULTILINE)) == 1, message
        assert not (self.folder / "out").exists(), message
        return message

    def rows(self, name="summary.csv", out="out"):
        return parse_csv((self.folder / out / name).read_bytes().decode())

    def summary(self, job, *flags, out="out"):
        self.run(job, *flags, out=out)
        return self.rows(out=out)

    def export(self, out="out"):
        return parse_csv(self.call("export", out).stdout)

    def tables(self, out="out"):
        return [(self.folder / out / name).read_bytes() for name in ["summary.csv", "curves.csv"]]

    def facts(self, out="out"):
        return yaml.safe_load((self.folder / out / "run.yaml").read_text())

    def journal(self, out="out"):
        return self.folder / out / "journal.bin"

    def saved(self, out="out"):
        """Something that changes whenever a replicate finishes or is saved."""
        try:
            states = [f.stat().st_mtime_ns for f in (self.folder / out).glob("states/*")]
        except FileNotFoundError:
            states = []
        return max(self.journal_size(out), 32) - 32 + max(states, default=0)

    def journal_size(self, out="out"):
        return self.journal(out).stat().st_size if self.journal(out).exists() else 0
