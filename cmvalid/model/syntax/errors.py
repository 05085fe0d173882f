"""The error message for each way in which a model can be malformed.

Every function gets the model's text and the offsets of the token that the parser could not take.
"""

import re
import unicodedata

from cmvalid.base import wording
from cmvalid.base.diagnostics import NotationError
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.tree import TEXT

_SGML_HINT = "if this is SGML, use --dialect sgml"
_SPACE = " \t\r\n"
_LONGEST_QUOTE = 40
_LONGEST_EXAMPLE = 80


class ModelSyntaxError(NotationError):
    """A malformed content model."""


def no_model(text: str, start: int, end: int, syntax: Syntax) -> ModelSyntaxError:
    word = text[start:end]
    keywords = "EMPTY, ANY, CDATA, RCDATA" if syntax.sgml else "EMPTY, ANY"
    expected = f"expected {keywords} or a group in parentheses"
    if not word:
        return ModelSyntaxError(f"the content model is missing: {expected}", start, end)
    if word.upper().lstrip("#") in ("EMPTY", "ANY"):
        help = [f"write {word.upper().lstrip('#')}"]
    elif word.upper().lstrip("#") in ("PCDATA", "CDATA", "RCDATA"):
        help = [f"an element that holds text is declared as ({TEXT})"]
        help += [_SGML_HINT] if word.upper() in ("CDATA", "RCDATA") else []
    elif text.startswith("<!", start):
        help = ["give the content model alone, without <!ELEMENT name and >"]
    elif word[0].isalpha():
        whole = text.strip(_SPACE)
        example = whole if len(whole) <= _LONGEST_QUOTE and whole.isprintable() else "a, b"
        help = [f"put the model in parentheses: ({example})"]
    else:
        help = _character_help(word)
    return _unexpected(expected, text, start, end, help)


def no_member(text: str, start: int, end: int, syntax: Syntax) -> ModelSyntaxError:
    word = text[start:end]
    if word == ")" and _previous(text, start) == "(":
        help = ["an element without content is declared as EMPTY"]
    elif word in (")", ",", "|", "&"):
        extra = _previous(text, start) if word == ")" else word
        help = [f"add a name, or remove the extra {extra}"]
    elif word in ("?", "*", "+"):
        help = [f"{word} comes after the name or group that it applies to"]
    elif word.startswith("#"):
        help = [f"text is written {TEXT}" + ("" if syntax.sgml else ", in capitals")]
    elif word == "[" and syntax.sgml:
        return ModelSyntaxError("data tag groups (SGML's DATATAG) are not supported", start, end)
    elif word[0].isdigit() or word[0] in "-.":
        help = [f"a name cannot begin with {word[0]}"]
    else:
        help = _character_help(word)
    return _unexpected("expected a name or (", text, start, end, help)


def no_connector(
    text: str, start: int, end: int, connector: str, syntax: Syntax
) -> ModelSyntaxError:
    word = text[start:end]
    if word == "&" and not syntax.sgml:
        help = ["use , for a sequence or | for a choice", _SGML_HINT]
        return ModelSyntaxError("XML has no & connector", start, end, *help)
    if word in (",", "|", "&"):
        example = f"put one part in parentheses, as in ((a{connector}b){word}c)"
        return ModelSyntaxError(f"one group cannot mix {connector} and {word}", start, end, example)
    if word in ("?", "*", "+"):
        return _stray_indicator(text, start)
    if word[0].isalnum() or word[0] in "(#_":
        help = [f"put {connector or ', or |'} between the members of a group"]
    else:
        help = _character_help(word)
    allowed = f"'{connector}'" if connector else "',', '|', '&'" if syntax.sgml else "',', '|'"
    return _unexpected(f"expected {allowed} or ')'", text, start, end, help)


def after_model(text: str, start: int, end: int) -> ModelSyntaxError:
    word = text[start:end]
    if re.match(r"[-+]\(", text[start : start + 2]):
        help = ["inclusions and exclusions belong to an element declaration in an SGML DTD"]
    elif word in ("?", "*", "+") and text.lstrip(_SPACE).startswith("("):
        return _stray_indicator(text, start)
    elif word == ")":
        return ModelSyntaxError("this ) closes no group", start, end, "remove it, or add its (")
    elif word in (",", "|", "&", "(") or word[0].isalnum():
        help = ["a model is one keyword or one group: put its parts in one pair of parentheses"]
    else:
        help = _character_help(word)
    return _unexpected("expected the end of the model", text, start, end, help)


def unclosed(text: str, opened: int, depth: int, wants_member: bool) -> ModelSyntaxError:
    missing = ")" if depth == 1 else f"{depth:,} closing parentheses"
    remedy = f"add a name and {missing}" if wants_member else f"add {missing}"
    return ModelSyntaxError("this group is never closed", opened, opened + 1, remedy)


def misplaced_text(text: str, start: int, end: int) -> ModelSyntaxError:
    return bad_mixed(text, start, end, f"{TEXT} must come first in the outermost group")


def bad_mixed(text: str, start: int, end: int, cause: str) -> ModelSyntaxError:
    names = [name for name in dict.fromkeys(re.split(r"[\s(),|&?*+]+", text)) if name]
    names = [TEXT, *(name for name in names if name != TEXT)]
    if len(written := "".join(names)) > _LONGEST_EXAMPLE or not written.isprintable():
        names = [TEXT, "a", "b"]
    example = f"({TEXT})" if len(names) == 1 else f"({'|'.join(names)})*"
    return ModelSyntaxError(cause, start, end, f"XML's form is {example}", _SGML_HINT)


def _stray_indicator(text: str, start: int) -> ModelSyntaxError:
    indicator, before = text[start], text[:start].rstrip(_SPACE)
    if before.upper().endswith(TEXT):
        message, help = f"{TEXT} cannot take {indicator}", "remove it: text is always optional"
    elif before[-1] in "?*+":
        message, help = f"{indicator} cannot follow {before[-1]}", "keep one of them"
    else:
        message, help = f"no space may stand before {indicator}", "remove the space"
    return ModelSyntaxError(message, start, start + 1, help)


def _unexpected(
    expected: str, text: str, start: int, end: int, help: list[str]
) -> ModelSyntaxError:
    return ModelSyntaxError(f"{expected}, found {_quoted(text[start:end])}", start, end, *help)


def _previous(text: str, offset: int) -> str:
    return text[:offset].rstrip(_SPACE)[-1:]


def _quoted(word: str) -> str:
    hidden = next((character for character in word if not character.isprintable()), "")
    if hidden or (len(word) == 1 and not word.isascii()):
        return wording.character(hidden or word)
    return f"'{word}'" if len(word) <= _LONGEST_QUOTE else f"'{word[:_LONGEST_QUOTE]}…'"


def _character_help(word: str) -> list[str]:
    character = word[0]
    plain = unicodedata.normalize("NFKC", character)
    if character.isspace():
        return ["this looks like a space but is none: replace it with a plain space"]
    if not word.isprintable():
        return ["this character is invisible: delete it"]
    if plain != character and plain in tuple("(),|&?*+#"):
        return [f"replace it with the ASCII character {plain}"]
    if character == "%":
        return ["parameter entities are expanded only within a DTD"]
    if character in "{}":
        return ["a DTD has no counted repetition: use ?, * or +, or repeat the name"]
    if character in "[]":
        return ["groups are written in round parentheses"]
    if character in "'\"":
        return ["names in a model are written without quotes"]
    return []
