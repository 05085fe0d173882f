"""Verdicts and element structure, with onsgmls as the oracle."""

import csv
import random
import re

import pytest

from tests import memory
from tests.disk import validator
from tests.instance.sgml.generated import Generator
from tests.instance.sgml.peer import assert_agree, by_cmvalid, by_onsgmls
from tests.outside import installed, shared

# The deliberate differences that docs/sgml.md lists.
_STRICTER = re.compile("content model is ambiguous|neither inherently optional|cannot be excluded")
_MARKUP = re.compile(rb"</?\w[^<>]*>|&\w+;?|\n\n")
_SLIPS = [b"\n\n", b"/", b"<", b"&", b'"', b"--", b"]]>", b"</>", b"<>", b"[", b"<!--", b"&(", b"_"]


@pytest.fixture(scope="module")
def corpus():
    for package in ("docbook", "linuxdoc-tools", "sgml-data"):
        installed(f"/etc/sgml/{package}.cat", package)
    folder = shared("corpus/sgml")
    with (folder / "cases.tsv").open() as table:
        return {folder / case["path"]: case for case in csv.DictReader(table, delimiter="\t")}


def read_by_peer(path):
    """W3C's catalog maps HTML's URLs, and gives its SGML declaration."""
    catalog = installed("/usr/share/xml/w3c-sgml-lib/schema/dtd/sgml.soc", "w3c-sgml-lib")
    return by_onsgmls(path, catalog if ".html" in path.name else None)


def test_real_documents(corpus):
    assert len(corpus) == 164
    validate = validator()
    for path, case in corpus.items():
        reports = []
        ours = by_cmvalid(lambda: reports.append(validate(path)) or reports[0])  # noqa: B023
        assert reports[0].status == case["status"], (path, ours.messages)
        if not ours.valid:
            assert f"{path.name}:{ours.messages.partition(':')[0]}" == case["first error at"]
        else:
            assert_agree(ours, read_by_peer(path), path)


def mutated(data, generator):
    """Markup is dropped, copied or cut short, or a delimiter slips in. The prolog stays."""
    start = re.search(rb"(?is)<!doctype[^>\[]*(\[.*?\]\s*)?>", data).end()
    pieces = list(_MARKUP.finditer(data, start))
    piece, other = generator.choice(pieces), generator.choice(pieces)
    cut = generator.randrange(len(piece[0]))
    replacement = generator.choice(
        [
            b"",
            other[0],
            piece[0] + other[0],
            piece[0][:cut] + piece[0][cut + 1 :],
            piece[0][:cut] + generator.choice(_SLIPS) + piece[0][cut:],
        ]
    )
    return data[: piece.start()] + replacement + data[piece.end() :], (piece, replacement)


def compare_mutations(corpus, folder, generator, count, largest):
    valid = [path for path, case in corpus.items() if case["status"] == "ok"]
    alone = [it for it in valid if not re.search(rb"(?i)<!entity[^>]*system", it.read_bytes())]
    small = [path for path in alone if path.stat().st_size < largest]
    validate, verdicts = validator(), []
    for path in generator.choices(small, k=count):
        data, change = mutated(path.read_bytes(), generator)
        (copy := folder / path.name).write_bytes(data)
        ours = by_cmvalid(lambda: validate(copy))
        assert_agree(ours, read_by_peer(copy), (path, change))
        verdicts.append(ours.valid)
    return verdicts


def test_mutations_of_real_documents(corpus, tmp_path):
    verdicts = compare_mutations(corpus, tmp_path, random.Random(1), count=150, largest=20_000)
    assert 30 < sum(verdicts) < 120


def compare_generated(folder, generator, count):
    verdicts = []
    for _ in range(count):
        document = Generator(generator).document()
        (folder / "doc").write_text(document)
        theirs = by_onsgmls(folder / "doc")
        if not _STRICTER.search(theirs.messages):
            assert_agree(by_cmvalid(lambda: memory.validate(document)), theirs, document)  # noqa: B023
            verdicts.append(theirs.valid)
    return verdicts


def test_generated_dtds(tmp_path):
    verdicts = compare_generated(tmp_path, random.Random(2), count=500)
    assert min(verdicts.count(True), verdicts.count(False)) > 80
