"""The explanation of each rule code, for `cmvalid rule`, SARIF and docs/rules.md.

Each package keeps those of its own checks in a rules.toml. A test runs every example, and expects
that code with that severity.
"""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

from cmvalid.base.diagnostics import Code


@dataclass(frozen=True, slots=True)
class Rule:
    """`command`, run in a folder with `files`, gives a finding with this code."""

    code: str
    severity: str
    summary: str
    text: str
    command: str = ""
    files: Mapping[str, str] = field(default_factory=dict)


@cache
def all_rules() -> dict[str, Rule]:
    entries: dict[str, dict[str, Any]] = {}
    for package in files("cmvalid").iterdir():
        if (table := package / "rules.toml").is_file():
            entries |= tomllib.loads(table.read_text(encoding="utf-8"))
    return {code.value: Rule(code.value, **entries[code]) for code in Code}
