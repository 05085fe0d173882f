"""`cmvalid explain`."""

import sys
from typing import Any

import click

from cmvalid.base.diagnostics import Diagnostic, DiagnosticError
from cmvalid.base.limits import LimitExceeded, Limits
from cmvalid.cli.elements import declared_model, reported
from cmvalid.cli.output import exit_status, wants_colour
from cmvalid.engine.options import Options
from cmvalid.launch import options as shared
from cmvalid.launch.connection import connection_options, engine_for
from cmvalid.launch.options import Failure
from cmvalid.model.results.explain import explain_or_report
from cmvalid.report.models import models_json
from cmvalid.report.theory import explanation_text


@click.command()
@click.argument("models", nargs=-1)
@click.option("--dtd", metavar="FILE", help="Take the model from this DTD, or this document's.")
@click.option("--element", metavar="NAME", help="The element of --dtd whose model is explained.")
@shared.format_option("text", "json")
@shared.dialect_option
@shared.catalog_option
@shared.root_option
@shared.limits_option
@connection_options
def command(
    models: tuple[str, ...],
    dtd: str | None,
    element: str | None,
    format: str,
    dialect: str,
    catalogs: tuple[str, ...],
    root: str | None,
    limits: Limits,
    **connection: Any,
) -> None:
    """Show the positions, follow sets and normal forms of models, and why each verdict holds."""
    faults: list[Diagnostic] = []
    if dtd and element and not models:
        try:
            model, faults = declared_model(dtd, element, Options(dialect, catalogs, root, limits))
        except DiagnosticError as fault:
            sys.exit(reported([fault.diagnostic]))
        except LimitExceeded as cause:
            raise Failure(f"{cause} (--limit {cause.name.replace('_', '-')}=N)") from None
        # An SGML declaration may have adjusted the syntax, which no engine could be told.
        explanations = [explain_or_report(str(model), model.syntax, limits)]
    elif models and not (dtd or element):
        engine = engine_for(Options(dialect, limits=limits), **connection)
        explanations = [engine.explain(text) for text in models]
    else:
        raise click.UsageError(
            "give models in quotes, such as '(a,b)', or else --dtd FILE --element NAME"
        )
    if format == "json":
        sys.stdout.writelines(models_json(explanations))
    else:
        sys.stdout.write("\n".join(explanation_text(it, wants_colour()) for it in explanations))
    sys.exit(max(reported(faults), exit_status(it.status for it in explanations)))
