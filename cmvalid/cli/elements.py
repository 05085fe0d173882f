"""The model that `--dtd FILE --element NAME` stands for, in `automaton` and `explain`."""

import sys
from collections.abc import Sequence

import click

from cmvalid.base.diagnostics import Diagnostic, Report, Severity
from cmvalid.base.wording import nearest
from cmvalid.cli.output import exit_status
from cmvalid.engine.options import Input, Options
from cmvalid.launch.options import Failure
from cmvalid.model.syntax.parser import parse_model
from cmvalid.model.syntax.tree import TEXT, Content, ContentModel
from cmvalid.report.text import plain, render


def declared_model(path: str, name: str, options: Options) -> tuple[ContentModel, list[Diagnostic]]:
    """The element's model, and the errors in its DTD, any of which may have changed it."""
    from cmvalid.local.workspace import DiskWorkspace

    dtd = DiskWorkspace(options).load(Input(path))
    faults = [found for found in dtd.diagnostics if found.severity is Severity.ERROR]
    declared = [element.name for element in dtd.elements.values()]
    element = dtd.elements.get(dtd.syntax.key(name))
    if element is None:
        reported(faults)
        meant = nearest(name, declared)
        hint = f"; did you mean {meant}?" if meant else ""
        raise Failure(plain(f"{path} declares no element {name}{hint}"))
    if element.model is None:
        sys.exit(reported(faults))
    if element.model.content is Content.ANY:
        return parse_model(f"({'|'.join([TEXT, *declared])})*", dtd.syntax, options.limits), faults
    return element.model, faults


def reported(faults: Sequence[Diagnostic]) -> int:
    """Print findings on standard error, and give their exit status."""
    for fault in faults:
        click.echo(render(fault) + "\n", err=True)
    return exit_status([Report("", tuple(faults)).status])
