"""`cmvalid rule`."""

import json
import sys
from dataclasses import asdict

import click

from cmvalid.base.selection import ConfigError, rule_codes
from cmvalid.cli.settings import complete_code
from cmvalid.launch import options as shared
from cmvalid.launch.options import Failure
from cmvalid.report.explanations import all_rules
from cmvalid.report.rules import rule_list, rule_section, rule_text, rules_page
from cmvalid.report.text import plain


@click.command()
@click.argument("code", required=False, shell_complete=complete_code)
@shared.format_option("text", "json", "markdown")
def command(code: str | None, format: str) -> None:
    """Explain a rule with an example. Without CODE, list the rules."""
    try:
        rule_codes([] if code is None else [code])
    except ConfigError as fault:
        raise Failure(plain(str(fault))) from None
    rules = [rule for rule in all_rules().values() if code in (None, rule.code)]
    if format == "json":
        sys.stdout.write(json.dumps({"rules": [asdict(rule) for rule in rules]}) + "\n")
    elif format == "markdown":
        sys.stdout.writelines(map(rule_section, rules) if code else rules_page(rules))
    else:
        sys.stdout.writelines(rule_text(rules[0]) if code else rule_list(rules))
