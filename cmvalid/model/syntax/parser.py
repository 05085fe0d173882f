"""Text to ContentModel: XML's contentspec (productions 46-51), or an SGML model.

One pass over the tokens, with the open groups on a stack of its own.
"""

from collections.abc import Iterator
from itertools import chain

from cmvalid.base.collector import collector_paused
from cmvalid.base.limits import DEFAULT_LIMITS, Limits, checkpoint
from cmvalid.model.syntax import errors
from cmvalid.model.syntax.dialects import XML, Syntax
from cmvalid.model.syntax.errors import ModelSyntaxError
from cmvalid.model.syntax.lexer import Token, tokenize
from cmvalid.model.syntax.tree import TEXT, Content, ContentModel, Group, Name, Node

__all__ = ["ModelSyntaxError", "parse_model"]

_XML_KEYWORDS = {"EMPTY": Content.EMPTY, "ANY": Content.ANY}
_SGML_KEYWORDS = {**_XML_KEYWORDS, "CDATA": Content.CDATA, "RCDATA": Content.RCDATA}
_INDICATORS = frozenset("?*+")
_BATCH = 4096

_Token = tuple[int, int, int]


def parse_model(text: str, syntax: Syntax = XML, limits: Limits = DEFAULT_LIMITS) -> ContentModel:
    """Raises ModelSyntaxError at the first mistake, or LimitExceeded."""
    if len(text) > limits.model_size and sum(map(text.count, ",|&")) >= limits.model_size:
        raise limits.exceeded("model_size")
    if len(text) <= _BATCH:
        return _parse(text, iter(tokenize(text, syntax)), syntax, limits)
    with collector_paused():
        return _parse(text, chain.from_iterable(_token_batches(text, syntax)), syntax, limits)


def _token_batches(text: str, syntax: Syntax) -> Iterator[list[_Token]]:
    """The tokens a few at a time: all at once, they would take more memory than the tree."""
    base, size = 0, _BATCH
    while base < len(text):
        checkpoint()
        tokens = tokenize(text[base : base + size], syntax)
        # A token at the very end may go on in the next stretch.
        is_cut = tokens and tokens[-1][2] == size and base + size < len(text)
        taken = tokens.pop()[1] if is_cut else size
        yield [(kind, base + start, base + end) for kind, start, end in tokens]
        base, size = base + taken, _BATCH if taken else 2 * size


def _parse(text: str, tokens: Iterator[_Token], syntax: Syntax, limits: Limits) -> ContentModel:
    kind, start, end = first = next(tokens, (Token.ERROR, 0, 0))
    if kind == Token.OPEN:
        return _parse_group(text, chain([first], tokens), syntax, limits)
    word = text[start:end]
    content = _SGML_KEYWORDS.get(word.upper()) if syntax.sgml else _XML_KEYWORDS.get(word)
    if content is None:
        raise errors.no_model(text, start, end, syntax)
    for _, start, end in tokens:
        raise errors.after_model(text, start, end)
    return ContentModel(content, text, syntax)


def _parse_group(
    text: str, tokens: Iterator[_Token], syntax: Syntax, limits: Limits
) -> ContentModel:
    name_token, open_token, close_token = Token.NAME, Token.OPEN, Token.CLOSE
    connectors = (",", "|", "&") if syntax.sgml else (",", "|")
    fold_case = syntax.fold_case
    positions: list[Name] = []
    groups: list[Group] = []
    enclosing: list[tuple[list[Node], str, int]] = []
    members: list[Node] = []
    connector, opened, wants_member = "", 0, True
    first_text: Name | None = None
    most_groups = 2 * limits.model_size + limits.model_depth
    for kind, start, end in tokens:
        if wants_member:
            if kind == open_token:
                if len(enclosing) >= limits.model_depth:
                    raise limits.exceeded("model_depth")
                enclosing.append((members, connector, opened))
                members, connector, opened = [], "", start
                continue
            word = text[start:end]
            if kind == name_token:
                occurrence = text[end : end + 1]
                if occurrence in _INDICATORS:
                    next(tokens)
                else:
                    occurrence = ""
                leaf = Name(syntax.key(word) if fold_case else word, occurrence, start, end)
            elif (word.upper() if syntax.sgml else word) == TEXT:
                if not syntax.sgml and (members or len(enclosing) > 1):
                    raise errors.misplaced_text(text, start, end)
                leaf = Name(TEXT, "", start, end)
                first_text = first_text or leaf
            else:
                raise errors.no_member(text, start, end, syntax)
            members.append(leaf)
            positions.append(leaf)
            wants_member = False
        elif kind == close_token:
            occurrence = text[end : end + 1]
            if occurrence in _INDICATORS:
                next(tokens)
            else:
                occurrence = ""
            group = Group(connector or ",", members, occurrence, opened, end)
            groups.append(group)
            if len(groups) > most_groups:
                raise limits.exceeded("model_size")
            members, connector, opened = enclosing.pop()
            if not enclosing:
                break
            members.append(group)
        elif text[start] == connector or (not connector and text[start] in connectors):
            connector, wants_member = text[start], True
        else:
            raise errors.no_connector(text, start, end, connector, syntax)
    else:
        raise errors.unclosed(text, opened, len(enclosing), wants_member)
    for _, start, end in tokens:
        raise errors.after_model(text, start, end)
    if first_text and not syntax.sgml:
        _check_mixed(text, groups[-1])
    content = Content.MIXED if first_text else Content.CHILDREN
    return ContentModel(content, text, syntax, tuple(positions), tuple(groups))


def _check_mixed(text: str, group: Group) -> None:
    """XML has only (#PCDATA), (#PCDATA)* and (#PCDATA|a|b)*."""
    first, *others = group.members
    if others and group.connector != "|":
        comma = text.index(",", first.end)
        raise errors.bad_mixed(text, comma, comma + 1, "only | may follow #PCDATA")
    for member in others:
        if isinstance(member, Group):
            cause = "mixed content cannot hold a group"
            raise errors.bad_mixed(text, member.start, member.end, cause)
        if member.occurrence:
            cause = f"a name in mixed content cannot take {member.occurrence}"
            raise errors.bad_mixed(text, member.end, member.end + 1, cause)
    if group.occurrence != "*" and (others or group.occurrence):
        end = group.end + len(group.occurrence)
        cause = "mixed content must end in )*" if others else f"({TEXT}) can take only *"
        raise errors.bad_mixed(text, group.end - 1, end, cause)
