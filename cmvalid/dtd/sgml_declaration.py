"""The SGML declaration. Its naming rules are honoured; what would change the markup is refused."""

import re

from cmvalid.dtd.cursor import Cursor
from cmvalid.model.syntax.dialects import Syntax

_TOKEN = re.compile(r"""\s*(?:--.*?--|("[^"]*"|'[^']*'|>|(?:[^\s"'>-]|-(?!-))+))""", re.DOTALL)
_CHARACTER = re.compile("&#([0-9]{1,6});?")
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

    def after(keyword: str, count: int = 1) -> list[str]:
        first = tokens.index(keyword) + 1 if keyword in tokens else len(tokens)
        return tokens[first : first + count]

    delimiters = after("DELIM", len(tokens))[2:]
    changed = delimiters[: delimiters.index("SHORTREF") if "SHORTREF" in delimiters else 0 : 2]
    if set(changed) - _HARMLESS_DELIMITERS or after("NAMES", 2)[1:] not in ([], ["QUANTITY"]):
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


def _characters(literals: list[str]) -> str:
    typed = "".join(literal[1:-1] for literal in literals if literal[0] in "\"'")
    characters = _CHARACTER.sub(lambda reference: chr(int(reference[1])), typed)
    return "".join(sorted(set(characters)))
