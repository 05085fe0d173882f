"""Ten times the input, a document of 1 GB, and input past the limits."""

import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

from bench.corpora import measured
from bench.harness import CMVALID, at_least, at_most

RECORDS = "<!ELEMENT all (record*)><!ELEMENT record (name,note?)><!ELEMENT name (#PCDATA)>"
RECORDS += "<!ELEMENT note (#PCDATA)><!ATTLIST record id ID #IMPLIED kind (a|b) #REQUIRED>"
RECORD = '<record kind="a"{}>\n <name>Ada &amp; Grace</name>\n <note>Some text.</note>\n</record>\n'


def document(path: Path, dtd: str, root: str, body: str) -> list[str]:
    path.with_suffix(".dtd").write_text(dtd)
    path.write_text(f'<!DOCTYPE {root} SYSTEM "{path.stem}.dtd"><{root}>{body}</{root}>')
    return [CMVALID, "validate", str(path)]


def long_model(path: Path, size: int) -> list[str]:
    names = [f"e{number}" for number in range(size)]
    dtd = f"<!ELEMENT d ({'?,'.join(names)}?)>" + "".join(f"<!ELEMENT {n} EMPTY>" for n in names)
    return document(path, dtd, "d", "".join(f"<{name}/>" for name in names))


def long_dtd(path: Path, size: int) -> list[str]:
    declarations = (
        f"<!ELEMENT e{n} (%common;,e{(n + 1) % size}?)><!ATTLIST e{n} id ID #IMPLIED>\n"
        for n in range(size)
    )
    path.write_text(f'<!ENTITY % common "(e0|e1)*,all"> {RECORDS} {"".join(declarations)}')
    return [CMVALID, "lint", str(path)]


def long_document(path: Path, size: int) -> list[str]:
    return document(
        path, RECORDS, "all", "".join(RECORD.format(f' id="r{n}"') for n in range(size))
    )


def many_children(path: Path, size: int) -> list[str]:
    return document(path, "<!ELEMENT d (e*)><!ELEMENT e EMPTY>", "d", "<e/>" * size)


def many_files(path: Path, size: int) -> list[str]:
    document(path, RECORDS, "all", RECORD.format(""))
    path.with_suffix(".list").write_text(f"{path}\n" * size)
    return [CMVALID, "validate", "--format=jsonl", "--files-from", str(path.with_suffix(".list"))]


FAMILIES: dict[str, tuple[Callable[[Path, int], list[str]], int]] = {
    "names in a model": (long_model, 10_000),
    "declarations": (long_dtd, 5_000),
    "records with IDs": (long_document, 200_000),
    "children of one element": (many_children, 3_000_000),
    "files": (many_files, 10_000),
}


def checked(command: list[str], status: int) -> tuple[float, float]:
    runs = [measured(command) for _ in range(3)]
    if {run[2] for run in runs} != {status}:
        raise SystemExit(f"expected exit status {status} from {' '.join(command)}")
    return statistics.median(run[0] for run in runs), max(run[1] for run in runs)


def tenfold(path: Path) -> None:
    for name, (write, size) in FAMILIES.items():
        (seconds, memory), (more_seconds, more_memory) = (
            checked(write(path, count), 0) for count in (size, 10 * size)
        )
        what = f"{size:,} to {10 * size:,} {name}"
        at_most(f"{what}: time", more_seconds / seconds, 13, f"{more_seconds:.2f} s")
        at_most(f"{what}: memory", more_memory / memory, 13, f"{more_memory:.0f} MB")


def gigabyte(path: Path) -> None:
    command = document(path, RECORDS, "all", "")
    block = RECORD.format("") * 10_000
    with path.open("w") as file:
        file.write(f'<!DOCTYPE all SYSTEM "{path.stem}.dtd"><all>')
        file.writelines(block for _ in range(10**9 // len(block) + 1))
        file.write("</all>")
    seconds, memory = checked(command, 0)
    peer_seconds, _, status = measured(["xmllint", "--noout", "--stream", "--valid", str(path)])
    basis = f"{peer_seconds:.1f} s / {seconds:.1f} s" + (
        f"; xmllint exits {status}" if status else ""
    )
    at_least("1 GB: xmllint --stream --valid / cmvalid", peer_seconds / seconds, 1, basis)
    at_most("1 GB: peak MB", memory, 150)


def tower(mark: str, floor: str, height: int) -> str:
    kind = "" if mark == "&" else "% "
    upper = (f'<!ENTITY {kind}e{n + 1} "{f"{mark}e{n};" * 10}">' for n in range(height))
    return (
        f'<!ELEMENT d ANY><!ATTLIST d a CDATA #IMPLIED><!ENTITY {kind}e0 "{floor}">{"".join(upper)}'
    )


def past_the_limits(path: Path) -> None:
    models = "".join(f"<!ELEMENT m{n} (m{n}|%e5;a)>" for n in range(99))
    inputs = {
        "entities in text": (tower("&", "ha", 12), "&e12;"),
        "entities of elements": (tower("&", "<d/>", 12), "&e12;"),
        "entities in a value": (tower("&", "ha", 12), '<d a="&e12;"/>'),
        "one long entity, often": (tower("&", "<d/>" * 25_000, 0), "&e0;" * 100_000),
        "parameter entities in values": (tower("%", "ha", 12), ""),
        "parameter entities of declarations": (tower("&#37;", "<!ATTLIST d>", 12) + "%e12;", ""),
        "parameter entities in models": (tower("%", "a|", 5) + models, ""),
        "names in a model": (f"<!ELEMENT d ({'a|' * 10**7}a)>", ""),
        "nested groups": (f"<!ELEMENT d {'(' * 10**6}a{')' * 10**6}>", ""),
        "nested elements": ("<!ELEMENT d ANY>", "<d>" * 10**7),
        "one comment": ("<!ELEMENT d ANY>", f"<!--{'x' * 300_000_000}-->"),
    }
    for name, (dtd, body) in inputs.items():
        seconds, memory = checked(document(path, dtd, "d", body), 2)
        at_most(f"refusing {name}: seconds", seconds, 2)
        at_most(f"refusing {name}: peak MB", memory, 500)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for part in (tenfold, gigabyte, past_the_limits):
            part(Path(scratch, "input.xml"))


if __name__ == "__main__":
    main()
