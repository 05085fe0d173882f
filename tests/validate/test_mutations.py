"""Damaged real documents: every path gives the same findings, and Xerces the same verdict."""

import copy
import io
import random
import re
import subprocess

import pytest
from lxml import etree

import cmvalid
from cmvalid.instance import document
from cmvalid.validate import tables
from tests.outside import installed, program, shared

MUTANTS = 90


def mutate(root, generator):
    elements = list(root.iter(etree.Element))[1:]
    element, other = generator.choice(elements), generator.choice(elements)
    holder = generator.choice([each for each in elements if each.attrib])
    donor = generator.choice([each for each in elements if each.attrib])
    name, other_name = generator.choice(holder.keys()), generator.choice(donor.keys())
    match generator.randrange(9):
        case 0:
            element.getparent().remove(element)
        case 1:
            element.addnext(copy.deepcopy(element))
        case 2 if element.getnext() is not None:
            element.addprevious(element.getnext())
        case 3:
            element.tag = other.tag
        case 4:
            del holder.attrib[name]
        case 5:
            holder.set(other_name, holder.attrib.pop(name))
        case 6:
            holder.set(name, donor.get(other_name))
        case 7:
            element.set(name, holder.get(name))
        case _:
            element.tail = "text"


def taxpub():
    folder = shared("corpus/taxpub")
    return folder / "tax-treatment-NS0-v1.dtd", folder / "samples/phytokeys_24609_tp.xml"


def cldr():
    common = installed("/usr/share/unicode/cldr/common", "unicode-cldr-core")
    return common / "dtd/ldml.dtd", common / "main/en_ZA.xml"


@pytest.mark.parametrize("corpus", [taxpub, cldr])
def test_all_paths_and_xerces_agree(corpus, tmp_path, monkeypatch):
    dtd, sample = corpus()
    generator, original = random.Random(4), etree.parse(sample).getroot()
    roots, paths = [], [tmp_path / f"{number}.xml" for number in range(MUTANTS)]
    for path in paths:
        roots.append(copy.deepcopy(original))
        mutate(roots[-1], generator)
        doctype = f'<!DOCTYPE {original.tag} SYSTEM "{dtd}">'
        path.write_bytes(etree.tostring(roots[-1], doctype=doctype, encoding="utf-8"))

    schema = cmvalid.load_dtd(dtd)
    reports = [schema.validate(path) for path in paths]
    assert MUTANTS // 5 < sum(report.ok for report in reports) < MUTANTS * 4 // 5
    assert [schema.validate(root).ok for root in roots] == [report.ok for report in reports]

    monkeypatch.setattr(document, "CHUNK_SIZE", 997)
    forgetful = cmvalid.load_dtd(dtd, limits=cmvalid.Limits(cached_states=300))
    some = slice(0, None, 3)
    streamed = [forgetful.validate(path, stream=True) for path in paths[some]]
    assert streamed == reports[some]

    monkeypatch.setattr(tables, "walk_class", lambda: None)
    pure = cmvalid.load_dtd(dtd)
    assert [pure.validate(io.BytesIO(p.read_bytes()), name=str(p)) for p in paths] == reports

    (tmp_path / "list").write_text("".join(f"{path}\n" for path in paths))
    command = [program("SAX2Count"), "-v=always", "-n", "-l", tmp_path / "list"]
    xerces = subprocess.run(command, capture_output=True, text=True)
    refused = set(re.findall(r"Error at file (\S+),", xerces.stderr))
    assert refused == {report.path for report in reports if not report.ok}
