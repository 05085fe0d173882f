"""Programs and files from outside the project: a test skips without them, except in CI."""

import os
import shutil
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parent.parent


def _missing(reason):
    if os.environ.get("CMVALID_REQUIRE_ALL"):
        pytest.fail(f"{reason}, and CI may not skip")
    pytest.skip(reason)


def program(name):
    """The path of a program, looked up beside this Python first."""
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
    return shutil.which(name, path=search) or _missing(f"{name} is not installed")


def installed(path, package):
    """A file or folder that a Debian package provides."""
    return Path(path) if Path(path).exists() else _missing(f"{package} is not installed")


def shared(relative):
    path = PROJECT.parent / "shared" / relative
    return path if path.exists() else _missing(f"../shared/{relative} is absent")


def compiled(module):
    """What was built from Cython, which a machine without a C compiler lacks."""
    return module or _missing("the compiled modules are not in use")
