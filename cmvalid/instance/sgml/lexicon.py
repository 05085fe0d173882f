"""The lexical rules under one SGML declaration: the recogniser, and the patterns inside markup.

Each pattern matches wherever it is tried, and what is never closed runs to the end of the text.
So a match that stops short of the end of the text in hand is final.
"""

import re
import sys
from functools import lru_cache

from cmvalid.automata.borders import BorderFunction
from cmvalid.automata.scanner import scanner_for
from cmvalid.dtd.references import RE, RS
from cmvalid.dtd.sgml_features import Features
from cmvalid.instance.sgml.delimiters import classifier
from cmvalid.model.syntax.names import name_classes

_COMMENT = r"--[^-]*+(?:-(?!-)[^-]*+)*+"


class Lexicon:
    """Threads may share one."""

    def __init__(self, features: Features) -> None:
        self.features = features
        self.syntax = names = features.names
        classes = name_classes(names.extra_name_start, names.extra_name_characters, names.xml_names)
        self.scanner = scanner_for(classifier(features, *classes))
        self.spaces = features.blanks + RS + RE
        self.functions = dict(features.functions)
        first, later = map(_character_class, classes)
        spaces = re.escape(self.spaces)
        space, name, end = f"[{spaces}]", f"{first}{later}*+", f"[;{RE}]?"
        hexadecimal = "[xX](?P<hex>[0-9a-fA-F]++)" if features.hexadecimal else "(?P<hex>(?!))"
        group = rf"\({space}*+{name}(?:{space}*+[|,&]{space}*+{name})*+{space}*+\)"
        grouped = rf"(?P<group>{group}{name}{end}|(?=\())"

        self.forbidden = re.compile(_character_class(features.forbidden))
        self.space = re.compile(f"{space}*+")
        self.reference = re.compile(
            f"&(?:#(?:(?P<number>[0-9]++)|{hexadecimal}|(?P<function>{name})){end}"
            f"|(?P<entity>{name}){end}"
            f"|{grouped if features.concurrent or features.linked else '(?P<group>(?!))'})"
        )
        self.attribute = re.compile(
            rf"""{space}*+(?:(?P<close>[>/]|(?=<)|\Z)
            |(?P<name>{later}++){space}*+(?P<equals>={space}*+
                (?:(?P<literal>"[^"]*+"?|'[^']*+'?)
                |(?P<token>{later}++)(?![^{spaces}<>/])
                |(?P<unquoted>[^{spaces}>]*+)))?
            |(?P<other>"[^"<>]*+"|'[^'<>]*+'|[^{spaces}<>]++))""",
            re.VERBOSE,
        )
        self.end_tag_close = re.compile(f"{space}*+(?P<other>[^<>]*+)(?P<close>>?)")
        self.comment = re.compile(rf"(?:{_COMMENT}--{space}*+)*+(?:(?P<close>>)|{_COMMENT})?")
        self.rest_of_comment = re.compile(rf"(?s:.*?)(?:--{space}*+>|\Z)")
        self.instruction = re.compile(
            rf"(?s:.*?)(?:(?P<close>{re.escape(features.instruction_end)})|\Z)"
        )
        self.parameter = re.compile(
            rf"(?:{space}++|{_COMMENT}--)*+"
            rf"(?P<whole>(?P<word>#?{name})|%(?P<entity>{name}){end}|{_COMMENT}|(?s:.?))"
        )
        self.rest_of_declaration = re.compile("[^>]*+>?")


lexicon_of = lru_cache(maxsize=32)(Lexicon)


def _character_class(members: BorderFunction[bool]) -> str:
    ends = (*members.borders[1:], sys.maxunicode + 1)
    intervals = "".join(
        f"\\U{low:08x}-\\U{end - 1:08x}"
        for (low, inside), end in zip(members, ends, strict=True)
        if inside
    )
    return f"[{intervals}]" if intervals else "(?!)"
