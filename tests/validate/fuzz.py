"""Coverage-guided fuzzing of the readers: python -m tests.validate.fuzz TARGET [SECONDS]."""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["cmvalid"]):
    from tests.validate import damage

TARGETS = {
    "document": (damage.check_document, [damage.DOCUMENT]),
    "dtd": (damage.check_dtd, [damage.DTD, damage.SGML_DTD]),
    "catalog": (damage.check_catalog, damage.CATALOGS),
}

if __name__ == "__main__":
    check, seeds = TARGETS[sys.argv[1]]
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds):
            Path(corpus, str(number)).write_bytes(seed)
        seconds = sys.argv[2] if sys.argv[2:] else 60
        flags = [f"-max_total_time={seconds}", "-timeout=5", f"-artifact_prefix={corpus}-"]
        atheris.Setup([sys.argv[0], corpus, *flags], check)
        atheris.Fuzz()
