"""SGML documents with omitted tags."""

import socket

import pytest

from cmvalid.engine.options import Input, Options
from cmvalid.engine.validation import validate
from cmvalid.local.workspace import DiskWorkspace
from cmvalid.validate.checks import Checks
from tests.outside import installed, program

DTD = """<!ELEMENT memo O O (to, p+)>
<!ELEMENT (to|p) O O (#PCDATA|br)*><!ELEMENT br - O EMPTY>
<!ATTLIST p Id ID #IMPLIED see IDREF #IMPLIED size (big|small) small file ENTITY #IMPLIED>
<!NOTATION gif SYSTEM><!ENTITY logo SYSTEM "logo.gif" NDATA gif>
<!ENTITY less CDATA "<"><!ENTITY % draft "IGNORE"><!ENTITY more SYSTEM "more.ent">"""


def errors(folder, document, more="<p>more"):
    (folder / "memo.dtd").write_text(DTD)
    (folder / "more.ent").write_text(more)
    (folder / "doc.sgm").write_bytes(document.encode("latin-1"))
    report = validate(DiskWorkspace(Options(), folder=str(folder)), Input("doc.sgm"), Checks())
    found = [d for d in report.diagnostics if d.severity == "error"]
    return [f"{d.code} {d.file}:{d.line}:{d.column}" for d in found]


HEAD = '<!doctype memo system "memo.dtd" -- it\'s ours -->\n'


@pytest.mark.parametrize(
    ("body", "found"),
    [
        ("<TO>Zoë & &less<br><p id=a big file=logo>x<![ %draft; [ <no> ]]>&more;<p see=A>", []),
        ("<to>a\n<p>b <to>c", ["sgml-error doc.sgm:3:6"]),
        ("<to>a\n<p see=none>", ["sgml-error doc.sgm:3:8"]),
        ("<to>a\n<p>&no;", ["sgml-error doc.sgm:3:5"]),
        ("<memo>the start tag of to is left out<p></p></memo>", []),
        ("<memo><p></p></memo>", ["unexpected-element doc.sgm:2:7"]),
        ("<to>a\n", ["sgml-error doc.sgm:3:1"]),
    ],
)
def test_errors_stand_in_the_original(tmp_path, body, found):
    program("osx")
    assert errors(tmp_path, HEAD + body) == found


def test_an_error_in_an_entity(tmp_path):
    program("osx")
    assert errors(tmp_path, f"{HEAD}<to>a&more;", "\n<p><no></no>") == ["sgml-error more.ent:2:4"]


def test_without_osx_it_is_unchecked(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert errors(tmp_path, f"{HEAD}<to>a<p>b")[0].startswith("unsupported-feature")


def test_the_conversion_reaches_no_network(tmp_path):
    program("osx")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/x"
        subset = f'<!doctype memo system "memo.dtd" [<!ENTITY far SYSTEM "{url}">]>'
        assert errors(tmp_path, f"{subset}<to>a<p>&far;")[0].startswith("entity-not-found")
        second = f'{HEAD}<!doctype other system "{url}"><to>a<p>b'
        assert errors(tmp_path, second)[0].startswith("unsupported-feature")
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.parametrize(
    ("catalog", "document"),
    [
        (
            "sgml-data",
            '<!DOCTYPE HTML PUBLIC "-//W3C//DTD HTML 4.01 Transitional//EN">\n'
            "<title>&eacute;</title>"
            "<script type=t>if (a<b) c()</script><p>a<br><ul compact><li>b<li>c</ul>{}",
        ),
        (
            "docbook",
            '<!DOCTYPE article PUBLIC "-//OASIS//DTD DocBook V4.5//EN">\n<article><title>&mdash;</>'
            "<para>a <xref linkend=a></para><para id=a>b{}</para></article>",
        ),
    ],
)
def test_real_dtds_need_no_flag(tmp_path, catalog, document):
    program("osx")
    installed(f"/etc/sgml/{catalog}.cat", catalog)
    assert errors(tmp_path, document.format("")) == []
    assert errors(tmp_path, document.format("<title>x</title>"))[0].startswith(
        "sgml-error doc.sgm:2"
    )
