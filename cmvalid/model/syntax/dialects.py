"""The lexical rules that a content model is written in."""

from enum import StrEnum
from typing import NamedTuple


class Dialect(StrEnum):
    AUTO = "auto"
    XML = "xml"
    SGML = "sgml"


class Syntax(NamedTuple):
    """XML's rules, or SGML's as an SGML declaration adjusts them.

    Names are XML's names, or else ASCII's letters and digits, widened by the extra characters.
    """

    sgml: bool = False
    fold_case: bool = False
    fold_entity_case: bool = False
    extra_name_start: str = ""
    extra_name_characters: str = ""
    declaration: str = ""
    """The text of the SGML declaration, if there is one."""
    xml_names: bool = True

    def key(self, name: str) -> str:
        """The form in which an element or attribute name is compared."""
        return name.lower() if self.fold_case else name

    def entity_key(self, name: str) -> str:
        """The form in which an entity's name is compared."""
        return name.lower() if self.fold_entity_case else name


XML = Syntax()
SGML = Syntax(sgml=True, fold_case=True)


def syntax_of(dialect: str) -> Syntax:
    """The syntax for a model on its own. It is no firm evidence of SGML, so `auto` means XML."""
    return SGML if Dialect(dialect) is Dialect.SGML else XML
