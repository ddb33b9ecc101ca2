"""Builds and installs outside the checkout, as a user or a packager would."""
import os
import platform
import re
import shutil
import sys
from pathlib import Path

import pytest

from support import PROGRAM, ROOT

MAKE = ["make", f"-j{os.cpu_count()}"]
JOB = "{checkpoints: 3, grid: {method: [sgd, fgd, afgd, zo], d: 37, repeats: [1, 5], n: 300}}"


def unpack(bench):
    tarball = max((ROOT / "build").glob("fgdsweep-*.tar.gz"), key=os.path.getmtime)
    (bench.folder / "source").mkdir()
    bench.shell("tar", "-xf", tarball, "-C", "source", "--strip-components=1")


def clone(bench):
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    bench.shell("git", "clone", "--quiet", ROOT.as_uri(), "source")


def files_under(folder):
    return {str(f.relative_to(folder)) for f in folder.rglob("*") if not f.is_dir()}


def check_program(bench, prefix):
    program = prefix / "bin/fgdsweep"
    bench.shell(program, "run", prefix / "share/fgdsweep/jobs/own-data.yaml", "--set=n=500")
    assert (bench.folder / "results/own-data/figures/own-data.svg").exists()
    assert re.search("commit [0-9a-f]{7}", bench.shell(program, "--version").stdout)
    bench.run(JOB)
    bench.shell(program, "run", "job.yaml", "--out=installed", "--no-report")
    assert bench.tables("installed") == bench.tables()


def check_library(bench, prefix):
    env = {"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig", "LD_LIBRARY_PATH": f"{prefix}/lib"}
    bench.shell("sh", "-c", 'cc -std=c99 -Wall -Werror "$0" $(pkg-config --cflags --libs fgdsweep)',
                ROOT / "tests/example/example.c", env=env)
    printed = re.findall(r"\d[\d.e-]+", bench.shell("./a.out", env=env).stdout)
    [row] = bench.summary("grid: {method: fgd, d: 30, repeats: d, n: 1e4}", out="example")
    assert list(map(float, printed)) == pytest.approx(
        [float(row["mse_mean"]), float(row["mse_theory"])], rel=1e-14)


def check_plugins(bench, prefix):
    page = (prefix / "share/doc/fgdsweep/plugins.md").read_text()
    env = {"PATH": f"{prefix}/bin:{os.environ['PATH']}", "jobs": f"{prefix}/share/fgdsweep/jobs"}
    bench.shell("sh", "-ec", "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)), env=env)
    assert len({row["method"] for row in bench.rows(out="results/methods")}) == 4


def check_manual_and_completion(bench, prefix):
    manual = bench.shell("man", "--warnings", "-M", prefix / "share/man", "fgdsweep")
    assert "EXIT STATUS" in manual.stdout and not manual.stderr
    complete = ('source "$0"; COMP_WORDS=(fgdsweep "$@"); COMP_CWORD=$#;'
                ' _fgdsweep fgdsweep "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo ${COMPREPLY[*]}')
    script = prefix / "share/bash-completion/completions/fgdsweep"
    env = {"PATH": f"{prefix}/bin:{os.environ['PATH']}"}
    for typed, offered in [("v", "validate"), ("run x --th", "--threads"), ("status --th", ""),
                           ("run --isa av", "avx2 avx512"), ("plan --set ra", "rank=")]:
        done = bench.shell("bash", "-c", complete, script, *typed.split(), env=env)
        assert done.stdout.strip() == offered


@pytest.mark.parametrize("fetch, settings", [
    (unpack, ["CC=clang", "CFLAGS=-O3 -march=native"]), (clone, ["CC=gcc"])],
    ids=["tarball-clang", "clone-gcc"])
def test_an_installation_works_without_its_source(bench, fetch, settings):
    fetch(bench)
    prefix = bench.folder / "prefix"
    bench.shell(*MAKE, "-C", "source", "install", f"PREFIX={prefix}", *settings)
    shutil.rmtree(bench.folder / "source")
    check_program(bench, prefix)
    assert settings[0].removeprefix("CC=") in bench.facts("installed")["compiler"].lower()
    if fetch is clone:
        check_plugins(bench, prefix)
    check_library(bench, prefix)
    check_manual_and_completion(bench, prefix)


def test_a_staged_installation_honours_flags_and_uninstalls_whole(bench):
    unpack(bench)
    stage = bench.folder / "a stage"
    make = [*MAKE, "-C", "source", f"DESTDIR={stage}", "PREFIX=/opt/fgd", "CFLAGS=-O0",
            "LDFLAGS=-Wl,-rpath,/opt/marker", f"MPICC={shutil.which('mpicc')}"]
    bench.shell(*make, "install")
    prefix = stage / "opt/fgd"
    assert {"bin/fgdsweep", "include/fgdsweep.h", "share/fgdsweep/jobs/sweep.sbatch",
            "share/doc/fgdsweep/jobs.md"} < files_under(prefix)
    assert "prefix=/opt/fgd\n" in (prefix / "lib/pkgconfig/fgdsweep.pc").read_text()
    assert "/opt/marker" in bench.shell("readelf", "-d", prefix / "bin/fgdsweep").stdout
    (prefix / "share/fgdsweep/jobs/mine.yaml").touch()
    bench.shell(*make, "uninstall")
    assert files_under(prefix) == {"share/fgdsweep/jobs/mine.yaml"}


@pytest.mark.parametrize("origin", ["git", "wheel"])
def test_the_python_package_installs_outside_the_checkout(bench, origin):
    pip = [sys.executable, "-m", "pip"]
    offline = ["--no-build-isolation", "--no-deps", "--no-index"]
    clone(bench)
    package = f"git+{(bench.folder / 'source').as_uri()}#subdirectory=src/python"
    if origin == "wheel":
        bench.shell(*pip, "wheel", *offline, "source/src/python")
        [package] = bench.folder.glob("fgdsweep-*.whl")
    bench.shell(*pip, "install", *offline, "--target=packages", package)
    shutil.rmtree(bench.folder / "source")
    bench.run(JOB)
    bench.shell(sys.executable, "-c", "import fgdsweep; fgdsweep.run('job.yaml', report=False)",
                env={"PYTHONPATH": "packages", "FGDSWEEP": PROGRAM})
    assert bench.tables("results/job") == bench.tables()
    assert (bench.folder / "packages/fgdsweep/py.typed").exists()


def test_a_missing_library_is_named_with_the_way_to_get_it(bench):
    unpack(bench)
    message = bench.shell("make", "-C", "source", env={"PKG_CONFIG_LIBDIR": "/nonexistent"},
                          code=2).stderr
    assert "missing: openblas, yaml-0.1, zlib" in message and "modules" in message


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the cross compiler is for x86-64")
def test_scalar_and_neon_give_the_same_bits_on_aarch64(bench):
    """No OpenBLAS for aarch64 is at hand, so its symbols stay unresolved: Sigma = I needs none."""
    unpack(bench)
    headers = bench.folder / "headers"
    headers.mkdir()
    for pattern in ["yaml.h", "zlib.h", "zconf.h", "utf8proc.h", "lapack*.h",
                    "*/openblas-pthread/*.h"]:
        for header in Path("/usr/include").glob(pattern):
            if not (headers / header.name).exists():
                (headers / header.name).symlink_to(header)
    cross = [*MAKE, "-C", "source", "CC=aarch64-linux-gnu-gcc", f"CPPFLAGS=-isystem {headers}",
             "DEP_CFLAGS=", "DEP_LIBS=", "CFLAGS=-O2 -Werror"]
    bench.shell(*cross, "build/libfgdsweep.so")
    bench.shell(*cross, "build/portable", "LDFLAGS=-static -Wl,--unresolved-symbols=ignore-all")
    native = bench.shell(Path(PROGRAM).with_name("portable")).stdout
    assert len(set(native.split())) > 24
    for isa in ["scalar", "neon"]:
        assert bench.shell("qemu-aarch64", "source/build/portable", isa).stdout == native
