#!/bin/bash
# deps.sh install GOAL...      installs the Debian packages that these make goals lack
# deps.sh check [pkg-config]   says what a build lacks, on any system
set -euo pipefail

advise() {
    cat >&2 <<ADVICE
fgdsweep: missing: $*
  With root on Debian or Ubuntu, 'make deps' installs it.
  On a cluster, load modules for GCC, OpenMPI, OpenBLAS (with LAPACKE), libyaml, utf8proc, zlib
  and, for figures, gnuplot. docs/install.md shows how to get them all from conda-forge instead.
ADVICE
    exit 1
}

missing_for_build() {
    local library
    command -v "${MPICC:-mpicc}" >/dev/null || echo "Open MPI (${MPICC:-mpicc})"
    [[ ${1:-} == pkg-config ]] || return 0
    for library in openblas yaml-0.1 zlib libutf8proc; do
        "${PKG_CONFIG:-pkg-config}" --exists $library 2>/dev/null || echo $library
    done
}

packages_for() {
    echo gcc libc6-dev pkg-config libopenmpi-dev openmpi-bin libopenblas-dev liblapacke-dev \
        libyaml-dev zlib1g-dev libutf8proc-dev gnuplot-nox fonts-dejavu-core
    local goal python="python3-pytest python3-pytest-xdist python3-numpy python3-yaml"
    (($# > 1)) || set -- test
    for goal; do
        case $goal in
        test | test-long) echo "libcmocka-dev $python python3-scipy python3-pandas python3-sklearn poppler-utils" \
            libopenblas0-pthread libopenblas0-openmp g++ gdb librandom123-dev ;;
        test-documents) echo "$python chromium poppler-utils texlive-latex-recommended" ;;
        test-slurm) echo "$python slurm-wlm slurm-wlm-basic-plugins munge libpmix-dev iproute2" ;;
        test-install) echo "$python git clang libomp-dev man-db gcc-aarch64-linux-gnu" \
            libc6-dev-arm64-cross qemu-user python3-pandas python3-pip python3-setuptools python3-wheel ;;
        test-sanitized) echo "libcmocka-dev $python python3-pandas python3-sklearn poppler-utils" ;;
        bench) echo libgsl-dev python3-numpy python3-numba python3-sklearn python3-yaml time ;;
        fuzz) echo clang libclang-rt-dev libomp-dev ;;
        lint) echo clang clang-format clang-tidy libomp-dev flake8 shellcheck libcmocka-dev libgsl-dev \
            python3-mypy python3-numpy ;;
        esac
    done
}

check() {
    local missing
    missing=$(missing_for_build "$@")
    [[ -z $missing ]] || advise "${missing//$'\n'/, }"
}

install_missing() {
    if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
        check pkg-config
        return
    fi
    local package missing=() as_root=()
    for package in $(packages_for "$@" | tr ' ' '\n' | sort -u); do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        as_root=(sudo)
        if ! sudo -n true 2>/dev/null && ! { [[ -t 0 ]] && sudo -v; }; then
            echo "fgdsweep: without root, cannot install: ${missing[*]}" >&2
            check pkg-config # modules may supply what the build needs
            return
        fi
    fi
    echo "Installing ${missing[*]}"
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

case $1 in
install) install_missing "${@:2}" ;;
check) check "${@:2}" ;;
esac
