"""Whole processes: `cmvalid diff` of two DocBooks, and a cold lint of TaxPub against xmllint."""

import os
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from bench.harness import CMVALID, SHARED, at_most, medians

DOCBOOK = Path("/usr/share/xml/docbook/schema/dtd")
TAXPUB = SHARED / "corpus/taxpub/tax-treatment-NS0-v1.dtd"


def run(*command: str | Path) -> None:
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}  # An installed copy has byte code.
    subprocess.run(command, stdout=subprocess.DEVNULL, env=environment, check=True)


def main() -> None:
    versions = [DOCBOOK / version / "docbookx.dtd" for version in ("4.4", "4.5")]
    with tempfile.TemporaryDirectory() as folder:
        # xmllint reads a DTD only for a document, and checks the models of its elements alone.
        document = Path(folder, "least.xml")
        document.write_text(f'<!DOCTYPE p SYSTEM "{TAXPUB.as_uri()}"><p/>', encoding="utf-8")
        seconds = medians(
            {
                "diff": partial(run, CMVALID, "diff", *versions),
                "lint": partial(run, CMVALID, "lint", TAXPUB),
                "xmllint": partial(run, "xmllint", "--nonet", "--noout", "--valid", document),
            },
            runs=15,
        )
    at_most("diff of DocBook 4.4 against 4.5, seconds", seconds["diff"], 2)
    ratio = seconds["lint"] / seconds["xmllint"]
    basis = f"{seconds['lint']:.3f} s against {seconds['xmllint']:.3f} s"
    at_most("cold lint of TaxPub, times xmllint's load of it", ratio, 8, basis)


if __name__ == "__main__":
    main()
