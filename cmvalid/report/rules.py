"""Rules as `cmvalid rule` explains them, and as the manual's page."""

from collections.abc import Iterable, Iterator
from textwrap import fill, indent

from cmvalid.report.explanations import Rule

_PAGE = """# Rules

Every finding has a rule code, which never changes. `cmvalid rule CODE` prints an entry of this
page. [Configuration](configuration.md) shows how to ignore a rule or change its severity.

This page is the output of `cmvalid rule --format markdown`. To change it, edit a rules.toml.
"""


def rule_list(rules: Iterable[Rule]) -> Iterator[str]:
    for rule in rules:
        yield f"{rule.code:<29} {rule.severity:<8} {rule.summary}\n"


def rule_text(rule: Rule) -> Iterator[str]:
    yield f"{rule.code} ({rule.severity}): {rule.summary}\n\n"
    yield fill(rule.text, 80, break_on_hyphens=False) + "\n"
    if rule.command:
        yield "\nExample:\n\n"
        yield indent(_example(rule), "    ")


def rules_page(rules: Iterable[Rule]) -> Iterator[str]:
    listed = list(rules)
    yield f"{_PAGE}\n| code | severity | meaning |\n| --- | --- | --- |\n"
    for rule in listed:
        yield f"| [{rule.code}](#{rule.code}) | {rule.severity} | {rule.summary} |\n"
    for rule in listed:
        yield "\n" + rule_section(rule)


def rule_section(rule: Rule) -> str:
    text = fill(rule.text, 100, break_on_hyphens=False)
    example = f"\n```text\n{_example(rule)}```\n" if rule.command else ""
    return f"## {rule.code}\n\n{text}\n{example}"


def _example(rule: Rule) -> str:
    shown = "".join(f"$ cat {name}\n{text.strip()}\n" for name, text in rule.files.items())
    return f"{shown}$ {rule.command}\n"
