"""Starts the program, passes on what it says, and turns its exit code into an exception."""
from __future__ import annotations

import os
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import warnings
from typing import IO, Any, Mapping, Sequence

PREFIX, WARNING_PREFIX = "fgdsweep: ", "fgdsweep: warning: "


class Error(RuntimeError):
    """The program could not be started, or it failed."""


class Refusal(Error, ValueError):
    """The program did not accept the job, the data or the question."""


class Stopped(Error):
    """The run has saved its work and stopped. The same call continues it."""


class RunWarning(UserWarning):
    """A warning of the program."""


EXCEPTIONS = {2: Refusal, 75: Stopped}


def find(name: str) -> str | None:
    """A notebook's kernel often lacks its own environment on PATH."""
    return shutil.which(name) or shutil.which(name, path=os.path.dirname(sys.executable))


def launch_words(ranks: int | None) -> list[str]:
    name = os.environ.get("FGDSWEEP") or "fgdsweep"
    program = find(name)
    if not program:
        raise Error(f"cannot find the program {name}, which this package only starts. In a clone "
                    "of fgdsweep, run 'make install PREFIX=$CONDA_PREFIX', or give another PREFIX "
                    "whose bin is on your PATH; docs/install.md has the details. Or set the "
                    "variable FGDSWEEP to the program's path")
    if ranks is None or ranks == 1:
        return [program]
    mpirun = find("mpirun")
    if not mpirun:
        raise Error(f"ranks={ranks} needs mpirun, which is not on PATH. Without ranks, one process "
                    "uses all the cores of this machine")
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return [mpirun, *as_root, "-np", str(ranks), "--bind-to", "none", program]


def flags(values: Mapping[str, Any]) -> list[str]:
    """{"no_report": True, "columns": ["d", "n"], "x": None} gives --no-report --columns=d,n."""
    words = []
    for name, value in values.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, (list, tuple)):
            value = ",".join(map(str, value))
        if value is not None and value is not False:
            words.append(flag if value is True else f"{flag}={value}")
    return words


class Conversation:
    """What a running program says. Threads read its pipes, so that neither can fill up."""

    def __init__(self, child: subprocess.Popen[str], shows_output: bool) -> None:
        self.output: list[str] = []
        self.complaint: list[str] = []
        self.shows_output = shows_output
        self.lines: queue.SimpleQueue[tuple[bool, str | None]] = queue.SimpleQueue()
        self.open_pipes = 2
        for is_output, pipe in [(True, child.stdout), (False, child.stderr)]:
            threading.Thread(target=self.read, args=(is_output, pipe), daemon=True).start()

    def read(self, is_output: bool, pipe: IO[str]) -> None:
        with pipe:
            for line in pipe:
                self.lines.put((is_output, line))
        self.lines.put((is_output, None))

    def follow(self) -> None:
        """Until the program has ended. It runs on the caller's thread, whose cell a notebook
        knows."""
        while self.open_pipes:
            is_output, line = self.lines.get()
            if line is None:
                self.open_pipes -= 1
            elif is_output and self.shows_output:
                print(line, end="", flush=True)
            elif is_output:
                self.output.append(line)
            elif line.startswith(WARNING_PREFIX):
                warn(line.removeprefix(WARNING_PREFIX).rstrip())
            elif line.startswith(PREFIX) or (self.complaint and line.startswith(" ")):
                self.complaint.append(line.removeprefix(PREFIX))
            else:
                print(line, end="", file=sys.stderr, flush=True)


def warn(message: str) -> None:
    """Python shows the line that a warning is about, which should be the user's."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, RunWarning, stacklevel=level)


def call(words: Sequence[str], *, job: str = "", ranks: int | None = None,
         shows_output: bool = False) -> str:
    """Returns the standard output, unless that is shown. `job` is the standard input."""
    with tempfile.TemporaryFile() as given:
        given.write(job.encode())
        given.seek(0)
        # Its own session keeps Ctrl-C from mpirun, which would kill the ranks before they save.
        # It goes on ignoring SIGPIPE, as Python does, so that it can save with nobody listening.
        child = subprocess.Popen([*launch_words(ranks), *words], stdin=given, encoding="utf-8",
                                 errors="replace", stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                                 start_new_session=True, restore_signals=False)
    said = Conversation(child, shows_output)
    # If Python is killed, this shell's input ends, and it tells the program to save and stop.
    with subprocess.Popen(["sh", "-c", f"read -r _; kill -s USR1 {child.pid}"],
                          stdin=subprocess.PIPE, start_new_session=True) as watchdog:
        try:
            said.follow()
        except BaseException:
            stop(child, said)
            raise
        finally:
            watchdog.kill()
    code, complaint = child.wait(), "".join(said.complaint).rstrip()
    if code:
        raise EXCEPTIONS.get(code, Error)(complaint or f"fgdsweep ended with the code {code}")
    print(complaint, end="\n" if complaint else "", file=sys.stderr)
    return "".join(said.output)


def stop(child: subprocess.Popen[str], said: Conversation) -> None:
    """Lets the program save its work. After a second interruption it is not waited for."""
    child.send_signal(signal.SIGUSR1)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RunWarning)
            said.follow()
        child.wait()
    except BaseException:
        child.terminate()
        raise
    print("".join(said.complaint), end="", file=sys.stderr)
