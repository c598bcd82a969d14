#!/usr/bin/env bash
# Installs what is missing of the tools that the tests need: Debian packages, and pinned PyPI
# packages in .tools/venv. With --bench, also the benchmarks' peers. A second run does nothing.
set -euo pipefail
cd "$(dirname "$0")/.."

venv=.tools/venv
requirements=(scripts/requirements.txt)
case "${1:-}" in
"") ;;
--bench) requirements+=(scripts/requirements-bench.txt) ;;
*)
    echo "usage: $0 [--bench]" >&2
    exit 2
    ;;
esac

packages=()
# need PACKAGE COMMAND...: the package is wanted unless the command succeeds.
need() {
    local package=$1
    shift
    "$@" >/dev/null 2>&1 || packages+=("$package")
}

has_chipdb() {
    local folder
    for folder in "${TWINRAIL_CHIPDB:-}" /usr{,/local}/share/{fpga-icestorm/chipdb,icebox,icestorm/chipdb}; do
        [[ -f $folder/chipdb-5k.txt ]] && return
    done
    return 1
}

for tool in g++ make verilator yosys nextpnr-ice40 iverilog openocd parallel ccache shellcheck; do
    need "$tool" command -v "$tool"
done
need fpga-icestorm command -v icebox_vlog
need fpga-icestorm-chipdb has_chipdb
need openfpgaloader command -v openFPGALoader
need python3-venv python3 -c 'import ensurepip'

if ((${#packages[@]})); then
    if ! command -v apt-get >/dev/null; then
        echo "Install your system's equivalents of these Debian packages: ${packages[*]}" >&2
        exit 2
    fi
    as_root=(env DEBIAN_FRONTEND=noninteractive)
    ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
    echo "Installing ${packages[*]}" >&2
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${packages[@]}"
fi

# A virtual environment holds its own path, so one that was moved is made again.
if [[ $(cat "$venv/location" 2>/dev/null) != "$PWD" ]]; then
    python3 -m venv --clear "$venv"
    echo "$PWD" >"$venv/location"
fi

for file in "${requirements[@]}"; do
    installed=$venv/$(basename "$file")
    cmp -s "$file" "$installed" && continue
    echo "Installing $file into $venv" >&2
    "$venv/bin/pip" install --quiet --disable-pip-version-check --requirement "$file"
    # A YoWASP tool compiles itself at first use, which parallel tests must not race to do.
    for tool in yosys nextpnr-ice40 nextpnr-ecp5 ecppack ecpunpack icepack icemulti; do
        "$venv/bin/yowasp-$tool" --help >/dev/null 2>&1 || true
    done
    cp "$file" "$installed"
done
