import random

import pytest

from tests.validate import damage


def test_the_undamaged_inputs_are_sound():
    assert damage.check_document(damage.DOCUMENT).diagnostics == ()
    assert damage.check_sgml(damage.SGML_DOCUMENT).ok
    assert damage.check_dtd(damage.SGML_DTD).diagnostics[0].code == "sgml-dialect"


@pytest.mark.parametrize(
    ("check", "data"),
    [
        (damage.check_document, damage.DOCUMENT),
        (damage.check_sgml, damage.SGML_DOCUMENT),
        (damage.check_dtd, damage.DTD),
        (damage.check_dtd, damage.SGML_DTD),
        *((damage.check_catalog, data) for data in damage.CATALOGS),
    ],
    ids=["document", "SGML document", "DTD", "SGML DTD", "XML catalog", "TR9401 catalog"],
)
def test_damaged_input_gives_findings_and_no_exception(check, data):
    generator = random.Random(6)
    outcomes = {repr(check(damage.damaged(data, generator))) for _ in range(300)}
    assert len(outcomes) > 1
