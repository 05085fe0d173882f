"""The SGML declaration, as far as a DTD depends on it. sgml_features.py has the rest."""

import re
from collections.abc import Sequence
from functools import partial

from cmvalid.base.patterns import lazy_pattern
from cmvalid.dtd.cursor import Cursor
from cmvalid.dtd.references import FUNCTION_CHARACTERS
from cmvalid.model.syntax.dialects import Syntax

_TOKEN = lazy_pattern(r"""\s*(?:--.*?--|("[^"]*"|'[^']*'|>|(?:[^\s"'>-]|-(?!-))+))""", re.DOTALL)
_CHARACTER = lazy_pattern("&#([0-9]{1,6}|RE|RS|SPACE|TAB);?", re.IGNORECASE | re.ASCII)
# Delimiters that only add to the reference set, as HTML's and XML's declarations do.
_HARMLESS_DELIMITERS = {"HCRO", "NESTC", "NET", "PIC"}


def take_tokens(cursor: Cursor) -> list[str]:
    """Take a declaration from its `<!SGML`, and give its literals and its upper-cased words."""
    start = cursor.at
    tokens: list[str] = []
    while not tokens or tokens[-1] != ">":
        token = _TOKEN.match(cursor.value, cursor.at)
        if token is None:
            cursor.at = len(cursor.value)
            raise cursor.fault("the SGML declaration is never closed", start, start + len("<!SGML"))
        cursor.at = token.end()
        if token[1]:
            tokens.append(token[1] if token[1][0] in "\"'" else token[1].upper())
    return tokens


def read_sgml_declaration(cursor: Cursor) -> Syntax:
    """Take a declaration from its `<!SGML`, and give the syntax that it sets."""
    start = cursor.at
    tokens = take_tokens(cursor)
    after = partial(following, tokens)
    changed = changed_delimiters(tokens)
    if changed.keys() - _HARMLESS_DELIMITERS or after("NAMES", 2)[1:] not in ([], ["QUANTITY"]):
        cursor.at = start + len("<!")
        raise cursor.unsupported("a declaration that changes delimiters or reserved names")
    if tokens[1][0] not in "\"'":
        cursor.at = start + len("<!")
        raise cursor.unsupported("a declaration by reference")
    case = after("NAMECASE", 4)
    return Syntax(
        sgml=True,
        fold_case=case[1:2] != ["NO"],
        fold_entity_case=case[3:] == ["YES"],
        extra_name_start=_characters(after("LCNMSTRT") + after("UCNMSTRT")),
        extra_name_characters=_characters(after("LCNMCHAR") + after("UCNMCHAR")),
        declaration=cursor.value[start : cursor.at],
    )


def following(tokens: Sequence[str], keyword: str, count: int = 1) -> list[str]:
    """The tokens after the first use of a keyword, if it is used."""
    first = tokens.index(keyword) + 1 if keyword in tokens else len(tokens)
    return list(tokens[first : first + count])


def section(tokens: Sequence[str], keyword: str, until: str) -> list[str]:
    """The tokens between two keywords. There are none unless both are used."""
    rest = following(tokens, keyword, len(tokens))
    return rest[: rest.index(until) if until in rest else 0]


def changed_delimiters(tokens: Sequence[str]) -> dict[str, str]:
    pairs = section(tokens, "DELIM", "SHORTREF")[2:]
    return dict(zip(pairs[::2], map(literal_text, [*pairs[1::2], ""]), strict=False))


def literal_text(token: str) -> str:
    """What a literal stands for. Any other token gives no text."""

    def replaced(reference: re.Match[str]) -> str:
        name = reference[1].upper()
        return chr(int(name)) if name.isdigit() else FUNCTION_CHARACTERS[name]

    return _CHARACTER.sub(replaced, token[1:-1]) if token.startswith(("'", '"')) else ""


def _characters(literals: list[str]) -> str:
    return "".join(sorted(set("".join(map(literal_text, literals)))))
