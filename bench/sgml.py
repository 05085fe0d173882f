"""SGML: real documents against onsgmls, ten times the document, and memory while streaming."""

import csv
import subprocess
import tempfile
from pathlib import Path

from bench.harness import CMVALID, SHARED, at_most, medians
from bench.scaling import checked

CORPUS = SHARED / "corpus/sgml"
DTD = """<!ELEMENT all O O (section+)><!ELEMENT section - O (title, p*)>
<!ELEMENT title O O (#PCDATA)><!ELEMENT p O O (#PCDATA|em)*><!ELEMENT em - - (#PCDATA)>
<!ATTLIST section kind (a|b) a><!ENTITY amp CDATA "&"><!ENTITY split "</p><p>">
<!SHORTREF blank "&#RS;&#RE;" split><!USEMAP blank p>"""
SECTION = "<section b>Ada &amp Grace\n<p>Some <em/text/, on\ntwo lines.\n\nAnd <em>more</>.\n"


def linux_documentation() -> None:
    """A local catalog maps each of their identifiers, so onsgmls fetches nothing."""
    with (CORPUS / "cases.tsv").open() as table:
        listed = [case["path"] for case in csv.DictReader(table, delimiter="\t")]
    paths = [str(CORPUS / path) for path in listed if path.startswith("ldp/")]

    def ours(*flags: str) -> None:
        done = subprocess.run([CMVALID, "validate", *flags, *paths], capture_output=True)
        if done.returncode != 1 or b"unchecked" in done.stdout.splitlines()[-1]:
            raise SystemExit("expected some documents to fail, and all to be checked")

    def peer() -> None:
        for path in paths:
            subprocess.run(["onsgmls", "-s", path], capture_output=True)

    seconds = medians({"batch": ours, "one process": lambda: ours("--jobs=1"), "onsgmls": peer})
    basis = ", ".join(f"{name} {value:.2f} s" for name, value in seconds.items())
    what = f"{len(paths)} LDP documents: cmvalid / onsgmls on each"
    at_most(what, seconds["batch"] / seconds["onsgmls"], 2 / 3, basis)


def tenfold(path: Path, size: int = 20_000) -> None:
    def streamed(sections: int) -> tuple[float, float]:
        path.write_text(f"<!DOCTYPE all [{DTD}]>\n{SECTION * sections}")
        return checked([CMVALID, "validate", "--stream", str(path)], 0)

    (seconds, memory), (more_seconds, more_memory) = streamed(size), streamed(10 * size)
    what = f"{size:,} to {10 * size:,} sections, streamed"
    megabytes = path.stat().st_size / 1e6
    at_most(
        f"{what}: time", more_seconds / seconds, 13, f"{more_seconds:.1f} s, {megabytes:.0f} MB"
    )
    at_most(f"{what}: memory", more_memory / memory, 1.1, f"{more_memory:.0f} MB")


def main() -> None:
    linux_documentation()
    with tempfile.TemporaryDirectory() as scratch:
        tenfold(Path(scratch, "input.sgml"))


if __name__ == "__main__":
    main()
