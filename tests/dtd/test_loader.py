"""What is read once, and what must never be shared."""

import io

from cmvalid.base.source import Source
from cmvalid.dtd.loader import Loader
from cmvalid.validate.validator import Validator
from tests.memory import loader_of, places

DTD = '<!ENTITY % m SYSTEM "a.mod">%m;<!ENTITY v "x"><!ATTLIST d a CDATA #FIXED "&v;">'
MODULE = "<!ELEMENT d (#PCDATA)>"


def dtd_of(loader: Loader, name, subset=""):
    return loader.prolog(Source(name, f'<!DOCTYPE d SYSTEM "a.dtd"{subset}>')).dtd


def test_a_subset_of_entities_shares_the_dtd_unless_it_changes_a_default():
    loader = loader_of({"a.dtd": DTD, "a.mod": MODULE})
    plain = dtd_of(loader, "1.xml")
    assert dtd_of(loader, "2.xml") is plain
    assert dtd_of(loader, "3.xml", '[<!ENTITY w "y">]').elements is plain.elements
    assert dtd_of(loader, "4.xml", '[<!ENTITY v "y">]').attributes["d"]["a"].default == "y"
    assert "w" not in plain.entities


def test_a_copy_in_another_folder_is_shared_only_if_every_module_is_equal():
    modules = {"a": MODULE, "b": MODULE, "c": "<!ELEMENT d EMPTY>"}
    files = {f"{folder}/a.mod": text for folder, text in modules.items()}
    loader = loader_of(files | {f"{folder}/a.dtd": DTD for folder in modules})
    a, b, c = (dtd_of(loader, f"{folder}/doc.xml") for folder in modules)
    assert a is b
    assert loader.load(loader.read("b/a.dtd")).name == "b/a.dtd"
    assert str(c.elements["d"].model) == "EMPTY"


def test_documents_that_share_a_prolog_keep_their_own_names_and_entities():
    validator = Validator(loader_of({"a.dtd": DTD, "a.mod": MODULE}))

    def check(name, subset):
        document = f'<!DOCTYPE d SYSTEM "a.dtd" [{subset}]><d>&w;</d>'
        return places(validator.validate(name, io.BytesIO(document.encode())))

    for name in ("1.xml", "2.xml"):
        assert check(name, '<!ENTITY w "text">') == []
        assert check(name, "") == [f"undeclared-entity {name}:1:34"]
        assert check(name, '<!ENTITY w "<d/>">') == [f"unexpected-element {name}:1:41"]
