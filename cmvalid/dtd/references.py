"""The syntax of references: `%name;`, `&name;` and `&#38;`."""

import re
from enum import Enum, auto

from cmvalid.base.diagnostics import Code
from cmvalid.base.patterns import lazy_pattern
from cmvalid.dtd.entities import Misuse
from cmvalid.dtd.markup import is_character
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.lexer import Token, tokenize
from cmvalid.model.syntax.names import is_name

RS, RE = "\n", "\r"
"""SGML's record start and record end, which stand around every line."""
FUNCTION_CHARACTERS = {"RE": RE, "RS": RS, "SPACE": " ", "TAB": "\t"}

_NAMED = lazy_pattern(r"""[%&]([^ \t\n\r"'<>()|,&%;\[\]#]*)(;?)""")
_CHARACTER = lazy_pattern("&#(?:0*([0-9]{1,9})|x0*([0-9a-fA-F]{1,9}));")
_SGML_CHARACTER = lazy_pattern(
    "&#(?:0*([0-9]{1,9})|x0*([0-9a-f]{1,9})|(RE|RS|SPACE|TAB));?", re.IGNORECASE | re.ASCII
)
_ESCAPES = {"&": "&amp;", "%": "&#37;"}


class Kind(Enum):
    PARAMETER = auto()
    GENERAL = auto()
    CHARACTER = auto()
    DATA = auto()
    """In SGML, a % or & that begins no reference is an ordinary character."""


def reference_at(value: str, at: int, syntax: Syntax) -> tuple[Kind, str, int]:
    """The kind, the name or character, and the end of the reference at `at`."""
    mark = value[at]
    if value.startswith("&#", at):
        if found := (_SGML_CHARACTER if syntax.sgml else _CHARACTER).match(value, at):
            return Kind.CHARACTER, _character(found, syntax), found.end()
    else:
        kind = Kind.PARAMETER if mark == "%" else Kind.GENERAL
        named = _NAMED.match(value, at)
        assert named is not None
        if named[2] and is_name(named[1], syntax):
            return kind, named[1], named.end()
        first = tokenize(named[1], syntax)[:1]
        if first and first[0][0] == Token.NAME:
            name = named[1][: first[0][2]]
            if syntax.sgml:
                return kind, name, at + 1 + len(name)
            message = f"the reference {mark}{name} lacks its ';'"
            raise Misuse(Code.DTD_SYNTAX, message, f"for a plain '{mark}', write {_ESCAPES[mark]}")
    if syntax.sgml:
        return Kind.DATA, mark, at + 1
    message = f"this '{mark}' begins no reference"
    raise Misuse(Code.DTD_SYNTAX, message, f"for a plain '{mark}', write {_ESCAPES[mark]}")


def _character(found: re.Match[str], syntax: Syntax) -> str:
    if found.lastindex == 3:
        return FUNCTION_CHARACTERS[found[3].upper()]
    code = int(found[1]) if found[1] else int(found[2], 16)
    if is_character(code):
        return chr(code)
    if syntax.sgml:
        return "\ufffd"  # Its meaning depends on the document's character set.
    raise Misuse(Code.DTD_SYNTAX, f"{found[0]} names a character that XML does not allow")
