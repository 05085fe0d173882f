"""`cmvalid automaton`."""

import sys

import click

from cmvalid.automata.continuations import Unmarkable
from cmvalid.automata.diagram import Diagram
from cmvalid.automata.printing import dot, equations, table
from cmvalid.base.diagnostics import (
    Code,
    Diagnostic,
    DiagnosticError,
    NotationError,
    error,
)
from cmvalid.base.limits import GaveUp, LimitExceeded, Limits
from cmvalid.base.source import Source
from cmvalid.cli.elements import declared_model, reported
from cmvalid.engine.options import STANDARD_INPUT, Options
from cmvalid.launch import options as shared
from cmvalid.launch.options import Failure
from cmvalid.model.results.drawing import Kind, algebra_diagram, model_diagram
from cmvalid.model.syntax.dialects import syntax_of
from cmvalid.model.syntax.parser import parse_model
from cmvalid.model.syntax.tree import Content
from cmvalid.report.text import plain

_GRAPHVIZ_SECONDS = 10


@click.command()
@click.argument("expression", required=False)
@click.option(
    "--syntax",
    type=click.Choice(["dtd", "algebra"]),
    default="dtd",
    help="A content model, or a regular expression with equations, &, - and ^.",
)
@click.option(
    "--kind",
    type=click.Choice([kind.value for kind in Kind]),
    default=Kind.MINIMAL.value,
    help="The fewest states, a state for each position, or a state for each derivative.",
)
@shared.format_option("equations", "table", "dot", "svg", "cpp")
@click.option("--dtd", metavar="FILE", help="Take the model from this DTD, or this document's.")
@click.option("--element", metavar="NAME", help="The element of --dtd whose model is shown.")
@shared.dialect_option
@shared.catalog_option
@shared.root_option
@shared.limits_option
def command(
    expression: str | None,
    syntax: str,
    kind: str,
    format: str,
    dtd: str | None,
    element: str | None,
    dialect: str,
    catalogs: tuple[str, ...],
    root: str | None,
    limits: Limits,
) -> None:
    """Show the automaton of an expression (- reads standard input), or of a DTD's element."""
    options = Options(dialect, catalogs, root, limits)
    faults: list[Diagnostic] = []
    try:
        if expression is not None and dtd is None and element is None:
            diagram = _of_expression(_source(expression, options), syntax, Kind(kind), options)
        elif expression is None and dtd and element and syntax == "dtd":
            model, faults = declared_model(dtd, element, options)
            diagram = model_diagram(model, Kind(kind), limits)
        else:
            raise click.UsageError(
                "give an expression in quotes, such as '(a,b)', "
                "or else --dtd FILE --element NAME without --syntax algebra"
            )
        sys.stdout.write(_written(diagram, format, limits))
    except DiagnosticError as fault:
        faults = [fault.diagnostic]
    except GaveUp:
        raise Failure(
            f"gave up: the automaton takes more than {limits.search_steps:,} steps to build; "
            "try another --kind, or raise the limit: --limit search-steps=N"
        ) from None
    except LimitExceeded as cause:
        raise Failure(f"gave up: {cause} (--limit {cause.name.replace('_', '-')}=N)") from None
    except Unmarkable as cause:
        raise Failure(f"there is no Glushkov automaton, as {cause}; try another --kind") from None
    sys.exit(reported(faults))


def _source(expression: str, options: Options) -> Source:
    if expression != STANDARD_INPUT:
        return Source("<expression>", expression)
    from cmvalid.local.workspace import DiskWorkspace
    from cmvalid.resources.decoding import decode

    name, data = DiskWorkspace(options).read(STANDARD_INPUT)
    if len(data) > options.limits.file_size:
        raise options.limits.exceeded("file_size")
    return decode(data, name)


def _of_expression(source: Source, syntax: str, kind: Kind, options: Options) -> Diagram:
    try:
        if syntax == "algebra":
            return algebra_diagram(source.text, kind, options.limits)
        model = parse_model(source.text, syntax_of(options.dialect), options.limits)
    except NotationError as mistake:
        span = source.span(mistake.start, mistake.end)
        found = error(Code.MODEL_SYNTAX, mistake.message, span, *mistake.help)
        raise DiagnosticError(found) from None
    if model.content is Content.ANY:
        raise Failure("ANY allows the elements of its DTD; give --dtd FILE --element NAME")
    return model_diagram(model, kind, options.limits)


def _written(diagram: Diagram, format: str, limits: Limits) -> str:
    if format == "cpp":
        from cmvalid.automata.cpp import dfa_cpp

        return dfa_cpp(diagram.determinized(limits.budget()))
    if format == "svg":
        return _drawn(dot(diagram))
    return {"equations": equations, "table": table, "dot": dot}[format](diagram)


def _drawn(graph: str) -> str:
    import subprocess

    try:
        drawn = subprocess.run(
            ["dot", "-Tsvg"], input=graph.encode(), capture_output=True, timeout=_GRAPHVIZ_SECONDS
        )
    except (FileNotFoundError, PermissionError):
        raise Failure(
            "SVG needs Graphviz's dot, which is not on the PATH; install it (apt install graphviz, "
            "brew install graphviz or winget install graphviz), or use --format dot"
        ) from None
    except subprocess.TimeoutExpired:
        raise Failure(
            f"gave up: Graphviz did not finish in {_GRAPHVIZ_SECONDS} seconds; "
            "use --format table, or --format dot and lay it out yourself"
        ) from None
    if drawn.returncode:
        raise Failure(plain(f"Graphviz failed: {drawn.stderr.decode(errors='replace').strip()}"))
    # Character references keep the picture right whatever the encoding of standard output.
    return drawn.stdout.decode().encode("ascii", "xmlcharrefreplace").decode()
