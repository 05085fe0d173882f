"""What pyproject.toml cannot say: the compiled modules, and where the packages live."""

import os
from pathlib import Path

import lxml
from setuptools import Extension, find_packages, setup

# Python's own flags ask for debugging data, which slows the build and doubles the wheel.
flags = ["-g0"] if os.name == "posix" and "CFLAGS" not in os.environ else []

# Optional, so that a machine without a C compiler still gets a working package.
compiled = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=lxml.get_include(),
        extra_compile_args=flags,
        optional=True,
    )
    for source in sorted(Path("cmvalid").rglob("*.pyx"))
]

setup(
    packages=[
        *find_packages(include=["cmvalid", "cmvalid.*"]),
        "cmvalid.protos",
        "cmvalid_server",
        *(f"cmvalid_server.{name}" for name in find_packages("server")),
    ],
    package_dir={"cmvalid": "cmvalid", "cmvalid.protos": "protos", "cmvalid_server": "server"},
    package_data={
        "": ["py.typed", "*.pyi", "*.toml"],
        "cmvalid.protos": ["cmvalid/v1/*.proto"],
        "cmvalid_server.http": ["page/*"],
    },
    ext_modules=compiled,
)
