"""How the determinism test scales, and how `cmvalid check` compares with the peers.

python -m bench.determinism [--plot]
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

from bench.harness import CMVALID, at_least, at_most, medians
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.syntax.parser import parse_model

PLOT = Path(__file__).resolve().parent.parent / "docs" / "determinism.svg"
PLOT_SIZES = (100, 300, 1_000, 3_000, 10_000, 30_000, 100_000)
TIMEOUT = 10.0
LEVELS = 400
PEERS = {
    "xmllint": ["xmllint", "--noout", "--valid", "--huge"],
    "Xerces": ["SAX2Count", "-v=always"],
    "RXP": ["rxp", "-sVVx"],
    "onsgmls": ["onsgmls", "-s"],
}


def starred_choice(size: int) -> str:
    return f"({'|'.join(f'e{number}' for number in range(size))})*"


def optional_names(size: int) -> str:
    return f"({','.join(f'e{number}?' for number in range(size))})"


def every_name_twice(size: int) -> str:
    half = optional_names(size // 2 - 1)
    return f"({half},x,{half},x)"


def two_names(size: int) -> str:
    return f"({','.join(['a*,b'] * (size // 2))})"


def nested(size: int) -> str:
    """Starred groups inside one another. A second copy makes every name one to track."""
    width = size // 2 // LEVELS
    levels = (",".join(f"e{level}.{n}?" for n in range(width)) for level in range(LEVELS))
    half = "(" + ",(".join(levels) + ")*" * LEVELS
    padding = ",x" * (size - 2 * width * LEVELS + 1)
    return f"({half}{padding},{half})"


FAMILIES: dict[str, Callable[[int], str]] = {
    "a starred choice": starred_choice,
    "a sequence of optional names": optional_names,
    "every name twice": every_name_twice,
    "two names only": two_names,
    f"{LEVELS} levels of nesting": nested,
}


def decide(model: str) -> None:
    if not is_deterministic(parse_model(model)):
        raise SystemExit("wrong verdict: every model here is deterministic")


def peak_memory(model: str) -> int:
    tracemalloc.start()
    decide(model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling() -> None:
    for family, build in FAMILIES.items():
        small, large = build(10_000), build(100_000)
        seconds = medians({"small": partial(decide, small), "large": partial(decide, large)}, 9)
        basis = f"{seconds['large']:.3f} s / {seconds['small']:.3f} s"
        what = f"100,000 / 10,000 positions, {family}"
        at_most(f"time, {what}", seconds["large"] / seconds["small"], 13, basis)
        at_most(f"memory, {what}", peak_memory(large) / peak_memory(small), 13)


def commands(folder: Path, size: int) -> dict[str, list[str]]:
    """Peers look at a model only when an element uses it, so they get a document with one child."""
    model = optional_names(size)
    (folder / "model.txt").write_text(model)
    for name, flags in (("doc.xml", ""), ("doc.sgml", "- - ")):
        subset = f"<!ELEMENT r {flags}{model}><!ELEMENT e0 {flags}ANY>"
        (folder / name).write_text(f"<!DOCTYPE r [{subset}]>\n<r><e0></e0></r>\n")
    found = {"cmvalid": [CMVALID, "check", "--from", str(folder / "model.txt")]}
    for peer, command in PEERS.items():
        if shutil.which(command[0]):
            found[peer] = [*command, str(folder / ("doc.sgml" if peer == "onsgmls" else "doc.xml"))]
        else:
            print(f"{peer} is not installed, so it is left out")
    return found


def run(command: list[str]) -> None:
    # An installed package has its bytecode, so a checkout may keep its own.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    subprocess.run(command, capture_output=True, check=True, timeout=TIMEOUT, env=environment)


def seconds_once(command: list[str]) -> float | None:
    """None if the program ran out of time."""
    start = time.perf_counter()
    try:
        run(command)
    except subprocess.TimeoutExpired:
        return None
    return time.perf_counter() - start


def against_peers(folder: Path) -> None:
    peers = commands(folder, 10_000)
    ours = partial(run, peers.pop("cmvalid"))
    for peer, command in peers.items():
        what = f"(e1?,...,e10000?), whole process: {peer} / cmvalid"
        if seconds_once(command) is None:
            mine = medians({"cmvalid": ours})["cmvalid"]
            at_least(what, TIMEOUT / mine, 1, f"or more: stopped at {TIMEOUT:g} s / {mine:.3f} s")
        else:
            theirs, mine = medians({peer: partial(run, command), "cmvalid": ours}, 3).values()
            at_least(what, theirs / mine, 1, f"{theirs:.3f} s / {mine:.3f} s")


def start_up() -> None:
    check = partial(run, [CMVALID, "check", "(a,b)"])
    floor = partial(run, [sys.executable, "-c", "import lxml.etree"])
    ours, theirs = medians({"check": check, "floor": floor}, 21).values()
    what = "cmvalid check '(a,b)' / Python importing lxml"
    at_most(what, ours / theirs, 2.5, f"{ours:.3f} s / {theirs:.3f} s")


def curves(folder: Path) -> dict[str, dict[int, float]]:
    """Seconds by size for each program, as far as it finishes in time."""
    found: dict[str, dict[int, float]] = {}
    stopped = set()
    for size in PLOT_SIZES:
        for name, command in commands(folder, size).items():
            if name in stopped:
                continue
            if seconds_once(command) is None:
                stopped.add(name)
            else:
                found.setdefault(name, {})[size] = medians({name: partial(run, command)}, 3)[name]
    return found


def plot(seconds: dict[str, dict[int, float]]) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for name, curve in seconds.items():
        width = 3 if name == "cmvalid" else 1.5
        axes.loglog(list(curve), list(curve.values()), marker="o", linewidth=width, label=name)
    axes.set_title(
        f"Checking (e1?,…,en?). A line ends where the next size takes over {TIMEOUT:g} s"
    )
    axes.set_xlabel("names in the model, n")
    axes.set_ylabel("seconds, whole process")
    axes.grid(alpha=0.3)
    axes.legend()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "cmvalid"}):
        figure.savefig(PLOT, metadata={"Date": None})


def main(with_plot: bool = False) -> None:
    scaling()
    start_up()
    with tempfile.TemporaryDirectory() as folder:
        against_peers(Path(folder))
        if with_plot:
            plot(curves(Path(folder)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", action="store_true", help="also draw docs/determinism.svg")
    main(parser.parse_args().plot)
