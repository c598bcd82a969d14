"""The stuck-at campaign of `twinrail inject --circuit`, run by KyuPy.

Usage: kyupy_faults.py CIRCUIT.bench VECTORS.csv

Prints JSON: the CPU seconds of the campaign and the faults that changed an output. Parsing and
numba's compilation are not timed. KyuPy runs many vectors at once and one fault at a time; a fault
is dropped after the first block of vectors that shows it.
"""

import contextlib
import csv
import importlib
import json
import re
import sys
import time
from pathlib import Path
from typing import Any

WIDEST_GATE = 4
FIRST_BLOCK = 256
HELPER = "helper_"


def narrowed(text: str) -> str:
    """Splits gates with more inputs than KyuPy reads."""

    def split(gate: re.Match[str]) -> str:
        name, kind = gate[1], gate[2].upper()
        inputs = [net.strip() for net in gate[3].split(",")]
        plain = {"NAND": "AND", "NOR": "OR", "XNOR": "XOR"}.get(kind, kind)
        lines: list[str] = []
        while len(inputs) > WIDEST_GATE:
            helper = f"{HELPER}{name}_{len(lines)}"
            lines.append(f"{helper} = {plain}({', '.join(inputs[:WIDEST_GATE])})")
            inputs = [helper, *inputs[WIDEST_GATE:]]
        return "\n".join([*lines, f"{name} = {kind}({', '.join(inputs)})"])

    return re.sub(r"(\S+) *= *(\w+)\((.*)\)", split, text)


def buffered(text: str) -> str:
    """Gives each port a buffer, so that every net of the file is a line that can take a fault."""
    text = re.sub(
        r"INPUT\((.*)\)", rf"INPUT({HELPER}in_\1)\n\1 = BUF({HELPER}in_\1)", text
    )
    return re.sub(
        r"OUTPUT\((.*)\)", rf"OUTPUT({HELPER}out_\1)\n{HELPER}out_\1 = BUF(\1)", text
    )


class Block:
    """A simulator loaded with some of the vectors."""

    def __init__(self, circuit: Any, header: list[str], rows: list[list[str]]) -> None:
        numpy = importlib.import_module("numpy")
        simulator = importlib.import_module("kyupy.logic_sim").LogicSim
        self.sim = simulator(circuit, sims=len(rows), m=2, strip_forks=True)
        places = {node.name: place for place, node in enumerate(circuit.s_nodes)}
        for name, levels in zip(
            header, numpy.array(rows, dtype=numpy.uint8).T, strict=True
        ):
            self.sim.s[0, places[f"{HELPER}in_{name}"], 0] = numpy.packbits(levels)
        self.sim.s_to_c()
        self.expected = self.outputs(-1, 0)

    def outputs(self, line: int, level: int) -> bytes:
        self.sim.c_prop(fault_line=line, fault_model=level)
        return bytes(self.sim.c[self.sim.poppo_c_locs].tobytes())


def main(circuit_file: str, vectors_file: str) -> None:
    text = buffered(narrowed(Path(circuit_file).read_text()))
    circuit = importlib.import_module("kyupy.bench").parse(text)
    # KyuPy cannot strip a fork that nothing drives.
    circuit.forks = {
        name: fork for name, fork in circuit.forks.items() if len(fork.ins)
    }
    header, *rows = csv.reader(Path(vectors_file).read_text().splitlines())
    parts = [rows[:FIRST_BLOCK], rows[FIRST_BLOCK:]]
    blocks = [Block(circuit, header, part) for part in parts if part]
    nets = [(name, fork.ins[0].index) for name, fork in circuit.forks.items()]
    start = time.process_time()
    wrong = [
        f"{name}:sa{level}"
        for name, line in nets
        if not name.startswith(HELPER)
        for level in (0, 1)
        if any(block.outputs(line, level) != block.expected for block in blocks)
    ]
    json.dump(
        {"seconds": time.process_time() - start, "wrong": wrong},
        sys.__stdout__ or sys.stdout,
    )


if __name__ == "__main__":
    # KyuPy logs to standard output.
    with contextlib.redirect_stdout(sys.stderr):
        main(*sys.argv[1:])
