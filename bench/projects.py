"""Real projects against xmllint: a few dozen files over a large DTD, where start-up counts."""

import csv
import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import psutil
from lxml import etree

import cmvalid
from bench.corpora import CLDR, TAXPUB, cldr_files, python, write_articles
from bench.harness import CMVALID, SHARED, at_least, at_most, medians

DOCBOOK = Path("/usr/share/xml/docbook/schema/dtd/4.5/docbookx.dtd")
KDE, DITA, PAM = (SHARED / "corpus" / name for name in ("kde", "dita", "pam"))
KDE_CATALOG, DITA_CATALOG = KDE / "src/customization/catalog.xml", DITA / "dtd/catalog.xml"
RUNS = 7

_DOCTYPE = """<!DOCTYPE {root} PUBLIC "-//OASIS//DTD DocBook XML V4.5//EN"
  "http://www.oasis-open.org/docbook/xml/4.5/docbookx.dtd"{subset}>
"""


class Project(NamedTuple):
    name: str
    files: Sequence[str]
    flags: Sequence[str] = ("--valid", "--noent")
    """xmllint's."""
    catalog: Path | None = None

    def ours(self, *more: str) -> set[str]:
        """The files that cmvalid refuses."""
        flags = [f"--catalog={self.catalog}"] * bool(self.catalog)
        flags += ["--xinclude"] * ("--xinclude" in self.flags)
        command = [CMVALID, "validate", "--format=jsonl", *flags, *more, *self.files]
        output = subprocess.run(command, capture_output=True, check=False).stdout
        entries = [json.loads(line) for line in output.splitlines()]
        if len(entries) != len(self.files):
            raise SystemExit(f"{self.name}: cmvalid did not report on every file")
        return {entry["path"] for entry in entries if entry["status"] != "ok"}

    def xmllint(self, files: Sequence[str] = ()) -> bool:
        """Whether xmllint passes all the files."""
        catalogs = f"{self.catalog or ''} /etc/xml/catalog"
        command = ["xmllint", "--nonet", "--noout", *self.flags, *(files or self.files)]
        environment = {**os.environ, "XML_CATALOG_FILES": catalogs}
        return not subprocess.run(command, capture_output=True, env=environment).returncode

    def check_verdicts(self) -> None:
        refused = self.ours()
        passed = [file for file in self.files if file not in refused]
        if not self.xmllint(passed) or any(self.xmllint([file]) for file in refused):
            raise SystemExit(f"{self.name}: xmllint does not agree with cmvalid")


def listed(folder: Path) -> list[str]:
    with (folder / "cases.tsv").open() as table:
        return [str(folder / row["path"]) for row in csv.DictReader(table, delimiter="\t")]


def write_docbook_pages(folder: Path) -> list[str]:
    """200 files in 20 folders, whose subsets load one entity file."""
    folder.mkdir()
    (folder / "general.ent").write_text('<!ENTITY product "<productname>Bees</productname>">')
    subset = ' [\n<!ENTITY % g SYSTEM "../general.ent"> %g;\n]'
    text = "<para>&product; make <emphasis>honey</emphasis> &mdash; and wax.</para>\n" * 40
    paths = [folder / f"part{number % 20}/{number}.xml" for number in range(200)]
    for number, path in enumerate(paths):
        path.parent.mkdir(exist_ok=True)
        head = f"<!-- page {number} -->\n{_DOCTYPE.format(root='sect1', subset=subset)}"
        path.write_text(f'{head}<sect1 id="p{number}"><title>Page</title>\n{text}</sect1>\n')
    return sorted(map(str, paths))


def against_xmllint(project: Project, target: float) -> None:
    project.check_verdicts()
    ours, theirs = medians({"ours": project.ours, "xmllint": project.xmllint}, RUNS).values()
    basis = f"{theirs:.2f} s / {ours:.2f} s"
    at_least(f"{project.name}: xmllint / cmvalid", theirs / ours, target, basis)


def one_page() -> None:
    page = Project("one DocBook page", [str(PAM / "modules/pam_access/pam_access.8.xml")])
    page.check_verdicts()
    bare = partial(subprocess.run, python("from lxml import etree"), check=True)
    ours, *theirs = medians({"ours": page.ours, "xmllint": page.xmllint, "lxml": bare}, 21).values()
    basis = f"{ours:.3f} s / ({theirs[0]:.3f} s + {theirs[1]:.3f} s)"
    at_most("one DocBook page: cmvalid / (xmllint + importing lxml)", ours / sum(theirs), 2, basis)


def reading(name: str, ours: Callable[[], cmvalid.Report], peer: Callable[[], object]) -> None:
    """In this process. The document is one empty element, which makes the DTD ready."""
    if ours().status == "unchecked":
        raise SystemExit(f"{name} cannot be read")
    mine, theirs = medians({"ours": ours, "peer": peer}, 15).values()
    basis = f"{mine * 1000:.0f} ms / {theirs * 1000:.0f} ms"
    at_most(f"reading {name}, ready to validate: cmvalid / libxml2", mine / theirs, 3, basis)


def reading_dtds(scratch: Path) -> None:
    for name, dtd in (("DocBook 4.5", DOCBOOK), ("TaxPub", TAXPUB)):
        reading(name, partial(_loaded, dtd), partial(etree.DTD, str(dtd)))
    topic = scratch / "least.dita"
    topic.write_text('<!DOCTYPE title PUBLIC "-//OASIS//DTD DITA Composite//EN" "x"><title/>')
    dita = Project("DITA", [str(topic)], ["--valid", "--huge"], DITA_CATALOG)
    dita.check_verdicts()
    reading("DITA", partial(_loaded, topic, DITA_CATALOG), dita.xmllint)


def _loaded(path: Path, *catalogs: Path) -> cmvalid.Report:
    return cmvalid.load_dtd(path, catalogs=catalogs).validate(b"<title/>")


class _NoTree:
    def close(self) -> None:
        pass


def cldr_in_process() -> None:
    documents = [Path(file).read_bytes() for file in cldr_files()]
    schema = cmvalid.load_dtd(CLDR / "dtd/ldml.dtd")
    if not all(schema.validate(document).ok for document in documents):
        raise SystemExit("a CLDR file is refused")
    parser = etree.XMLParser(target=_NoTree())  # type: ignore[call-overload]
    contenders = {
        "ours": lambda: [schema.validate(document) for document in documents],
        "lxml": lambda: [etree.fromstring(document, parser) for document in documents],
    }
    ours, theirs = medians(contenders, RUNS).values()
    basis = f"{ours:.2f} s / {theirs:.2f} s"
    at_most("CLDR in process: cmvalid / lxml parsing with no tree", ours / theirs, 1.3, basis)


def through_a_server(project: Project) -> None:
    """Processor time, of the client and of the server's worker."""
    command = [str(Path(sys.executable).with_name("cmvalid-server")), "--listen=127.0.0.1:0"]
    command += ["--workers=1", "--log-level=error", "--drain-notice=0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            flag = f"--server={server.stdout.readline().split()[-1]}"
            if project.ours(flag) != project.ours():
                raise SystemExit(f"{project.name}: the server does not agree")
            workers = psutil.Process(server.pid).children()

            def seconds(*flags: str) -> float:
                def spent() -> float:
                    own = resource.getrusage(resource.RUSAGE_CHILDREN)[:2]
                    return sum(own) + sum(sum(worker.cpu_times()[:2]) for worker in workers)

                before = spent()
                for _ in range(RUNS):
                    project.ours(*flags)
                return (spent() - before) / RUNS

            remote, local = seconds(flag), seconds()
        finally:
            server.terminate()
    what = f"{project.name}: processor time through a warm server / locally"
    at_most(what, remote / local, 1, f"{remote:.2f} s / {local:.2f} s")


def main() -> None:
    kde = Project("KDE, 48 files", listed(KDE), catalog=KDE_CATALOG)
    dita = Project("DITA, 322 files", listed(DITA), ["--valid", "--huge"], DITA_CATALOG)
    pam = Project("PAM, 100 files", listed(PAM), ["--xinclude", "--postvalid", "--noent"])
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        reading_dtds(scratch)
        against_xmllint(kde, 1.5)
        against_xmllint(Project("200 DocBook files", write_docbook_pages(scratch / "pages")), 6)
        against_xmllint(dita, 12)
        against_xmllint(Project("25 JATS articles", write_articles(scratch / "articles", 25)), 2)
        against_xmllint(pam, 3)
    one_page()
    against_xmllint(Project("CLDR, all cores", cldr_files(), ["--valid"]), 6)
    cldr_in_process()
    through_a_server(kde)


if __name__ == "__main__":
    main()
