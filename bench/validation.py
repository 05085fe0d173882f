"""Validation against the peers, on CLDR and on JATS articles. The verdicts must agree."""

import json
import re
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from lxml import etree

import cmvalid
from bench.corpora import (
    CLDR,
    LXML_SCRIPT,
    PARSE_ONLY,
    TAXPUB,
    cldr_files,
    output_of,
    python,
    write_articles,
)
from bench.harness import CMVALID, at_least, at_most, medians

ARTICLES = 2000
# Peers that read the DTD again for each article get fewer, and their time is scaled up.
ARTICLES_FOR_SLOW_PEERS = 100
_FOR_EACH = 'for file; do %s "$file" >/dev/null 2>&1 || echo "$file"; done'
_ONSGMLS = "SP_CHARSET_FIXED=1 SP_ENCODING=xml onsgmls -s -wxml /usr/share/sgml/declaration/xml.dcl"


def ours(files: Sequence[str], *flags: str) -> list[str]:
    return [CMVALID, "validate", "--format", "jsonl", *flags, *files]


def peers(files: Sequence[str], scratch: Path) -> dict[str, list[str]]:
    listed = scratch / "list"
    listed.write_text("".join(f"{file}\n" for file in files))
    return {
        "xmllint": ["xmllint", "--noout", "--valid", *files],
        "Xerces-C": ["SAX2Count", "-v=always", "-l", str(listed)],
        "RXP": ["sh", "-c", _FOR_EACH % "rxp -sVVx", "sh", *files],
        "onsgmls": ["sh", "-c", _FOR_EACH % _ONSGMLS, "sh", *files],
    }


def refused(name: str, command: Sequence[str]) -> set[str]:
    output = output_of(command)
    if name.startswith("cmvalid"):
        entries = map(json.loads, output.splitlines())
        return {entry["path"] for entry in entries if entry["status"] != "ok"}
    pattern = {"xmllint": r"^(\S+\.xml):\d+:", "Xerces-C": r"Error at file (\S+),"}
    return set(re.findall(pattern.get(name, r"^\S+\.xml$"), output, re.MULTILINE))


def timed(commands: dict[str, list[str]], runs: int) -> dict[str, float]:
    """Medians, after a first run that warms the file cache and compares the verdicts."""
    expected = refused("cmvalid", commands["cmvalid"])
    for name, command in commands.items():
        given = set(Path(command[-1]).read_text().split()) if name == "Xerces-C" else set(command)
        if name != "parse only" and refused(name, command) != expected & given:
            raise SystemExit(f"{name} does not agree with cmvalid")
    return medians({name: partial(output_of, command) for name, command in commands.items()}, runs)


def show(corpus: str, seconds: dict[str, float]) -> None:
    for name, each in seconds.items():
        print(f"  {corpus}, {name:<20} {each:7.2f} s  {each / seconds['cmvalid']:7.1f} times ours")


def on_cldr(scratch: Path) -> None:
    files, dtd = cldr_files(), str(CLDR / "dtd/ldml.dtd")
    commands = {"cmvalid": ours(files), "cmvalid --jobs 1": ours(files, "--jobs", "1")}
    commands |= {"parse only": python(PARSE_ONLY, *files)}
    commands |= {"lxml script": python(LXML_SCRIPT, dtd, *files), **peers(files, scratch)}
    seconds = timed(commands, runs=3)
    show("CLDR", seconds)
    one = seconds["cmvalid --jobs 1"]
    at_least("CLDR, all cores: xmllint / cmvalid", seconds["xmllint"] / seconds["cmvalid"], 3)
    at_least("CLDR, --jobs 1: xmllint / cmvalid", seconds["xmllint"] / one, 1)
    at_most("CLDR, --jobs 1: cmvalid / lxml parsing alone", one / seconds["parse only"], 1.35)

    trees = [etree.parse(file) for file in files]
    schema, peer = cmvalid.load_dtd(dtd), etree.DTD(dtd)
    if not all(schema.validate(tree).ok and peer.validate(tree) for tree in trees):
        raise SystemExit("a CLDR tree is refused")
    seconds = medians(
        {
            "cmvalid": lambda: [schema.validate(tree) for tree in trees],
            "lxml": lambda: [peer.validate(tree) for tree in trees],
        }
    )
    basis = f"{seconds['lxml']:.3f} s / {seconds['cmvalid']:.3f} s"
    at_least(
        "CLDR trees: DTD.validate / schema.validate", seconds["lxml"] / seconds["cmvalid"], 3, basis
    )


def with_errors(article: bytes) -> bytes:
    """A stray element, an undeclared attribute and a dangling reference, spread through it."""
    first, last = article.index(b"</"), article.rindex(b"</")
    middle = article.index(b"</", min(len(article) // 2, last))
    pieces = [article[:first], b"<stray/>", article[first:middle], b'<xref rid="none" typo=""/>']
    return b"".join([*pieces, article[middle:last], b"text", article[last:]])


def on_articles(scratch: Path) -> None:
    files = write_articles(scratch / "articles", ARTICLES)
    slow = peers(files[:ARTICLES_FOR_SLOW_PEERS], scratch)
    commands = {"cmvalid": ours(files), "cmvalid --jobs 1": ours(files, "--jobs", "1")}
    commands |= {"parse only": python(PARSE_ONLY, *files)}
    commands |= {"lxml script": python(LXML_SCRIPT, str(TAXPUB), *files), **slow}
    seconds = timed(commands, runs=3)
    seconds |= {name: seconds[name] * ARTICLES / ARTICLES_FOR_SLOW_PEERS for name in slow}
    show("JATS", seconds)
    at_least("JATS, all cores: xmllint / cmvalid", seconds["xmllint"] / seconds["cmvalid"], 25)
    at_least(
        "JATS, all cores: lxml script / cmvalid", seconds["lxml script"] / seconds["cmvalid"], 1.3
    )

    invalid = refused("cmvalid", commands["cmvalid"])
    valid = [file for file in files if file not in invalid]
    damaged = write_articles(scratch / "damaged", ARTICLES, with_errors)
    faulty = [copy for file, copy in zip(files, damaged, strict=True) if file not in invalid]
    if refused("cmvalid", ours(faulty)) != set(faulty):
        raise SystemExit("a damaged article passes")
    batches = {"valid": ours(valid), "faulty": ours(faulty)}
    seconds = medians({name: partial(output_of, each) for name, each in batches.items()})
    basis = f"{seconds['faulty']:.2f} s / {seconds['valid']:.2f} s"
    at_most("JATS: errors in every article / none", seconds["faulty"] / seconds["valid"], 3, basis)
    parallel_efficiency(files * 5)


def parallel_efficiency(files: Sequence[str]) -> None:
    """With more runs than the rest, since two busy cores are the noisiest case."""
    runs = {jobs: partial(output_of, ours(files, "--jobs", jobs)) for jobs in "12"}
    one, two = medians(runs, runs=9).values()
    what = f"{len(files):,} JATS articles: parallel efficiency on two cores"
    at_least(what, one / two / 2, 0.8, f"{one:.2f} s on one, {two:.2f} s on two")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        on_cldr(Path(scratch))
        on_articles(Path(scratch))


if __name__ == "__main__":
    main()
