"""The explanation of each rule code, read from rules.toml."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files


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
    entries = tomllib.loads(files("cmvalid").joinpath("rules.toml").read_text(encoding="utf-8"))
    return {code: Rule(code, **entry) for code, entry in entries.items()}
