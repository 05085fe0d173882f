"""What `cmvalid match` says about one child sequence, as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cmvalid.base.diagnostics import Code, Diagnostic, Report, Severity, Span, Status
from cmvalid.base.limits import DEFAULT_LIMITS, LimitExceeded, Limits, checkpoint
from cmvalid.base.source import Source
from cmvalid.base.wording import listing, nearest, quoted
from cmvalid.model.matching.matcher import matcher_for
from cmvalid.model.results.check import unreadable_model
from cmvalid.model.results.phrases import child, point
from cmvalid.model.syntax.dialects import XML, Syntax
from cmvalid.model.syntax.names import is_name
from cmvalid.model.syntax.parser import ModelSyntaxError, parse_model
from cmvalid.model.syntax.tree import TEXT, Content, ContentModel

# The file name in findings about the children, which are shown on one line with spaces between.
CHILDREN_FILE = "<children>"


@dataclass(frozen=True, slots=True)
class Match:
    """Whether a model allows a sequence of children.

    `index` counts from 0 to the first child that does not fit. If children are missing, it is
    their number. `expected` names what may stand there, or after the last child if all is well.
    """

    ok: bool
    index: int | None = None
    expected: tuple[str, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()

    @property
    def status(self) -> Status:
        return Report(CHILDREN_FILE, self.diagnostics).status


def match(
    text: str, children: Sequence[str], syntax: Syntax = XML, limits: Limits = DEFAULT_LIMITS
) -> Match:
    """A child is an element name, or #PCDATA for text. A model that cannot be read is a finding."""
    try:
        return _match(parse_model(text, syntax, limits), children, limits)
    except (ModelSyntaxError, LimitExceeded) as cause:
        return Match(False, diagnostics=(unreadable_model(text, cause),))


def _match(model: ContentModel, children: Sequence[str], limits: Limits) -> Match:
    syntax = model.syntax
    keys = [
        TEXT if (name.upper() if syntax.sgml else name) == TEXT else syntax.key(name)
        for name in children
    ]
    if model.content is Content.ANY:
        for index, key in enumerate(keys):
            if key != TEXT and not is_name(children[index], syntax):
                return _mismatch(model, children, index, (), can_end=True)
        return Match(True)
    text_is_free = model.content in (Content.CDATA, Content.RCDATA) or (
        model.content is Content.MIXED and not syntax.sgml
    )
    matcher = matcher_for(model, limits)
    state, index = matcher.start, 0
    for key in keys:
        checkpoint()
        following = state if key == TEXT and text_is_free else matcher.step(state, key)
        if following is None:
            break
        state, index = following, index + 1
    names = [TEXT] * text_is_free + list(matcher.expected(state))
    expected, can_end = model.spellings(dict.fromkeys(names)), matcher.accepts(state)
    if index == len(keys) and can_end:
        return Match(True, None, expected)
    return _mismatch(model, children, index, expected, can_end)


def _mismatch(
    model: ContentModel,
    children: Sequence[str],
    index: int,
    expected: tuple[str, ...],
    can_end: bool,
) -> Match:
    wanted = listing([child(name) for name in expected])
    if can_end:
        wanted = f"{wanted}, or the end" if wanted else "the end"
    label = f"{point(children[max(index - 1, 0) : index])}, expected {wanted}"
    span = _place(children, index)
    if index == len(children):
        found = Diagnostic(Code.MISSING_ELEMENT, Severity.ERROR, "the children end too soon", span)
    else:
        found = _unexpected(model, children[index], expected, span)
    if model.content is not Content.ANY:
        found = replace(found, label=label)
    return Match(False, index, expected, (found,))


def _unexpected(
    model: ContentModel, name: str, expected: tuple[str, ...], span: Span
) -> Diagnostic:
    syntax, code, help = model.syntax, Code.UNEXPECTED_ELEMENT, ""
    known = {leaf.name for leaf in model.positions}
    if (name.upper() if syntax.sgml else name) == TEXT:
        code, message = Code.UNEXPECTED_TEXT, "text is not allowed here"
        if slips := [word for word in ("PCDATA", "CDATA") if syntax.key(word) in known]:
            help = f"{slips[0]} in the model is an element name: {TEXT} was probably meant"
    elif not is_name(name, syntax):
        message = f"{quoted(name)} is not an element name"
        help = f"give the children one by one, each as a bare name, and text as {TEXT}"
    else:
        message = f"<{name}> is not allowed here"
        if syntax.key(name) not in known and model.positions:
            meant = nearest(name, expected) or nearest(name, model.spellings(sorted(known)))
            help = f"did you mean {child(meant)}?" if meant else f"the model has no <{name}>"
    return Diagnostic(code, Severity.ERROR, message, span, help=(help,) if help else ())


def _place(children: Sequence[str], index: int) -> Span:
    shown = [name.replace("\n", " ") for name in children] or ["(no children)"]
    start = sum(len(name) + 1 for name in shown[:index])
    length = len(shown[index]) if index < len(shown) else 0
    return Source(CHILDREN_FILE, " ".join(shown)).span(start, start + length)
