"""The wording of what can be wrong with an element's content."""

from collections.abc import Iterable

from cmvalid.base.diagnostics import Code
from cmvalid.base.wording import character, listing, nearest, quoted
from cmvalid.model.syntax.tree import TEXT, Content
from cmvalid.validate.findings import Complaint
from cmvalid.validate.states import State
from cmvalid.validate.tables import Tables

_MISTAKEN_FOR_TEXT = ("CDATA", "PCDATA")
_ROUNDS = (
    "each round of an & group needs all its members, and a child that still fits the current "
    "round belongs to it, not to the next"
)


def suggestion(name: str, candidates: Iterable[str], form: str = "<{}>") -> tuple[str, ...]:
    candidates = list(candidates)
    local = name.rpartition(":")[2]
    for candidate in candidates:
        if candidate != name and candidate.rpartition(":")[2] == local:
            meant = form.format(candidate)
            return (f"a DTD compares prefixes literally, and knows this one only as {meant}",)
    close = nearest(name, candidates)
    return (f"did you mean {form.format(close)}?",) if close else ()


def _spelled(tables: Tables, key: str) -> str:
    element = tables.elements.get(key)
    return element.name if element else key


def _tag(tables: Tables, key: str) -> str:
    return "text" if key == TEXT else f"<{_spelled(tables, key)}>"


def _expectation(tables: Tables, state: State) -> str:
    options = [_tag(tables, key) for key in tables.transitions.expected(state)]
    if state.content is Content.MIXED and not tables.syntax.sgml:
        options.insert(0, "text")
    if tables.transitions.can_end(state) and state.content is not Content.MIXED:
        options.insert(
            len(options) if len(options) < 6 else 0, f"</{_spelled(tables, state.element)}>"
        )
    return f"expected {listing(options)}" if options else "no element can stand here"


def after(previous: str, complaint: Complaint) -> Complaint:
    if not (previous and complaint.label.startswith("expected")):
        return complaint
    return complaint._replace(label=f"after <{previous}>, {complaint.label}")


def _first_of(tables: Tables, path: tuple[str, ...]) -> str:
    return listing([_tag(tables, key) for key in path], "and")


def unexpected_element(tables: Tables, state: State, name: str) -> Complaint:
    key, transitions = tables.syntax.key(name), tables.transitions
    parent = _tag(tables, state.element)
    message = f"<{name}> is not allowed here in {parent}"
    expected = [_spelled(tables, each) for each in transitions.expected(state) if each != TEXT]
    help: tuple[str, ...]
    if key in state.exclusions:
        help = (f"{parent}, or an element around it, excludes <{name}> at every depth",)
        return Complaint(Code.UNEXPECTED_ELEMENT, message, "excluded here", help)
    ways = (path for path, later in transitions.ahead(state) if transitions.step(later, key))
    if key not in tables.elements:
        help = suggestion(name, expected) or (f"the DTD does not declare <{name}> at all",)
    elif path := next(ways, ()):
        help = (f"it can follow {_first_of(tables, path)}, which may be missing",)
    elif (model := tables.elements[state.element].model) and any(
        leaf.name == key for leaf in model.positions
    ):
        help = (f"it comes too late, or once too often, in {parent}",)
    else:
        help = suggestion(name, expected) or (f"{parent} never holds <{name}>",)
    return Complaint(Code.UNEXPECTED_ELEMENT, message, _expectation(tables, state), help)


def undeclared_element(tables: Tables, name: str) -> Complaint:
    if not tables.elements:
        message = f"the DOCTYPE declares no elements at all, not even <{name}>"
        remedy = "name a DTD in the DOCTYPE, or with --dtd FILE"
        return Complaint(Code.UNDECLARED_ELEMENT, message, help=(remedy,))
    declared = (element.name for element in tables.elements.values())
    help = suggestion(name, declared) or (f"declare it with <!ELEMENT {name} ...>, or remove it",)
    return Complaint(Code.UNDECLARED_ELEMENT, f"<{name}> is not declared in the DTD", help=help)


def wrong_root(name: str, root: str) -> Complaint:
    message = f"the root element is <{name}>, but the DOCTYPE names <{root}>"
    return Complaint(Code.WRONG_ROOT, message, help=("make the two agree",))


def missing_element(tables: Tables, state: State) -> Complaint:
    transitions = tables.transitions
    path = next(
        (path for path, later in transitions.ahead(state) if transitions.can_end(later)), ()
    )
    message = f"{_tag(tables, state.element)} ends too early"
    if len(transitions.expected(state)) == 1:
        message = (
            f"{_tag(tables, state.element)} lacks {_tag(tables, transitions.expected(state)[0])}"
        )
    help: tuple[str, ...] = (f"add {_first_of(tables, path)}",) if path else ()
    model = tables.elements[state.element].model
    if model and any(group.connector == "&" and group.repeats for group in model.groups):
        help += (_ROUNDS,)
    return Complaint(Code.MISSING_ELEMENT, message, _expectation(tables, state), help)


def not_empty(tables: Tables, state: State, what: str) -> Complaint:
    name = _spelled(tables, state.element)
    message = f"<{name}> must be empty, but holds {what}"
    return Complaint(Code.NOT_EMPTY, message, help=(f"write <{name}/>, with nothing inside",))


def unexpected_text(tables: Tables, state: State, what: str, *help: str) -> Complaint:
    parent = _tag(tables, state.element)
    expected = {_spelled(tables, key) for key in tables.transitions.expected(state)}
    for mistaken in expected.intersection(_MISTAKEN_FOR_TEXT):
        help = (f"the model of {parent} names an element {mistaken}; #PCDATA was probably meant",)
    where = f"here in {parent}" if state.content is Content.MIXED else f"in {parent}"
    message = f"{what} is not allowed {where}"
    help = help or ("move it into an element that holds text, or remove it",)
    return Complaint(Code.UNEXPECTED_TEXT, message, _expectation(tables, state), help)


def describe_text(markup: bytes) -> tuple[str, ...]:
    """What a piece of text, a CDATA section or a reference is, and perhaps advice."""
    text = markup[:400].decode(errors="ignore")
    if text.startswith("<"):
        blank = not text.removeprefix("<![CDATA[").removesuffix("]]>").strip()
        help = "even a blank CDATA section counts as text, not as white space; remove it"
        return ("a CDATA section", *([help] if blank else []))
    if text.startswith("&#"):
        help = "a character reference counts as text, not as white space, even if it names a space"
        return (f"the character reference {text}", help)
    if text.startswith("&"):
        return (f"the text of {text}",)
    if not text.strip(" \t\n\r"):
        return ("white space",)
    if not text[0].isprintable():
        help = "XML counts only space, tab and line ends as white space; remove it"
        return (f"the invisible character {character(text[0])}", help)
    return (f"the text {quoted(text.splitlines()[0].strip())}",)
