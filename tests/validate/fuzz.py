"""Coverage-guided fuzzing of the readers: python -m tests.validate.fuzz TARGET [SECONDS]."""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["cmvalid"]):
    from cmvalid.automata import algebra
    from cmvalid.automata.terms import Terms
    from cmvalid.base.limits import GaveUp, Limits
    from cmvalid.model.results.check import check
    from cmvalid.model.syntax.dialects import SGML, XML
    from tests.validate import damage


def check_model(data):
    for syntax in (XML, SGML):
        check(data.decode(errors="replace"), syntax, Limits(search_steps=5000))


def check_algebra(data):
    with suppress(algebra.AlgebraSyntaxError, GaveUp):
        algebra.parse_algebra(data.decode(errors="replace"), Terms())


TARGETS = {
    "model": (check_model, [b"((a,b?)*|(a&c+),#PCDATA)", b"(#PCDATA|a|a)*", b"((a|b)*,a,b?)"]),
    "algebra": (check_algebra, [b'S = a [b] | "c\\n"+, S* ^ 1 & S? - 0']),
    "document": (damage.check_document, [damage.DOCUMENT]),
    "sgml": (damage.check_sgml, [damage.SGML_DOCUMENT]),
    "dtd": (damage.check_dtd, [damage.DTD, damage.SGML_DTD]),
    "catalog": (damage.check_catalog, damage.CATALOGS),
}

if __name__ == "__main__":
    target, seeds = TARGETS[sys.argv[1]]
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds):
            Path(corpus, str(number)).write_bytes(seed)
        seconds = sys.argv[2] if sys.argv[2:] else 60
        flags = [f"-max_total_time={seconds}", "-timeout=5", f"-artifact_prefix={corpus}-"]
        atheris.Setup([sys.argv[0], corpus, *flags], target)
        atheris.Fuzz()
