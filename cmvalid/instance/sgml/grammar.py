"""What reading needs to know of a DTD: each element's tags, and the delimiters inside it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from cmvalid.base.caches import cached_attribute
from cmvalid.dtd.declarations import EMPTY_MAP, Attribute, ElementTypes, Presence
from cmvalid.dtd.sgml_features import Shorthand, features_of
from cmvalid.instance.sgml.delimiters import END_TAGS, IN_CONTENT, REFERENCES, Markup, Token
from cmvalid.instance.sgml.lexicon import lexicon_of
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.names import is_nmtoken
from cmvalid.model.syntax.tree import Content, children_of

_KEPT_CHILDREN = 2_000
_DELIMITERS = {Content.CDATA: END_TAGS, Content.RCDATA: END_TAGS | REFERENCES}


@dataclass(frozen=True, slots=True)
class ElementType:
    key: str
    name: str
    content: Content
    """ANY if it has no sound declaration."""
    attributes: Mapping[str, Attribute]
    declared: bool = True
    empty: bool = False
    omit_start: bool = False
    omit_end: bool = True
    content_references: frozenset[str] = frozenset()
    """The attributes that leave the element empty when they are given."""


class Mode:
    """How the text of an open element is read: a recognition mode, in ISO 8879's words."""

    __slots__ = ("children", "content", "delimiters", "entities", "map", "mixed", "slash")

    def __init__(self, grammar: "Grammar", content: Content, map: str, slash: bool) -> None:
        self.content = content
        self.map = map
        self.slash = slash
        """A `/` is an end tag, since an open element began with one."""
        self.mixed = content is not Content.CHILDREN
        """White space is text."""
        self.entities = grammar.maps.get(map, {})
        """The entity of each short reference."""
        tokens = set[Token](_DELIMITERS.get(content) or (*IN_CONTENT, *self.entities))
        if slash:
            tokens.add(Markup.NULL_END_TAG)
        self.delimiters = grammar.lexicon.scanner.select(tokens)
        self.children: dict[str, tuple[ElementType, Mode]] = {}
        """What `Grammar.child` has answered."""


class Grammar:
    """It is worked out as it is asked for. Threads may share one."""

    def __init__(self, types: ElementTypes) -> None:
        features = features_of(types.syntax)
        self.lexicon = lexicon_of(replace(features, names=_widened(features.names, types)))
        key: Callable[[str], str] = str.lower if types.syntax.fold_case else str
        self.key = key
        """`Syntax.key`, only quicker."""
        self.maps = {key(each.name): dict(each.entities) for each in reversed(types.maps)}
        self.maps[key(EMPTY_MAP)] = {}
        self._elements = types.elements
        self._attributes = types.attributes
        self._map_of = {
            element: key(use.name) for use in reversed(types.map_uses) for element in use.elements
        }
        self._modes: dict[tuple[Content, str, bool], Mode] = {}
        self._types: dict[str, ElementType] = {}

    def mode(self, content: Content, map: str = "", slash: bool = False) -> Mode:
        key = content, map, slash
        return self._modes.get(key) or self._modes.setdefault(key, Mode(self, *key))

    def child(self, name: str, parent: Mode) -> tuple[ElementType, Mode]:
        """An element's type, and the mode inside it. Without a map of its own it inherits one."""
        type = self.element_type(name)
        mode = self.mode(type.content, self._map_of.get(type.key, parent.map), parent.slash)
        if type.declared and len(parent.children) < _KEPT_CHILDREN:
            parent.children[name] = type, mode
        return type, mode

    def element_type(self, name: str) -> ElementType:
        key = self.key(name)
        if known := self._types.get(key):
            return known
        element, attributes = self._elements.get(key), self._attributes.get(key, {})
        if element is None or element.model is None:
            return ElementType(key, name, Content.ANY, attributes, declared=element is not None)
        omits = Shorthand.OMITTED_TAG in self.lexicon.features.shorthands
        self._types[key] = ElementType(
            key,
            element.name,
            element.model.content,
            attributes,
            empty=element.model.content is Content.EMPTY,
            omit_start=omits and element.omit_start,
            omit_end=omits and element.omit_end,
            content_references=frozenset(
                name for name, each in attributes.items() if each.presence is Presence.CONREF
            ),
        )
        return self._types[key]

    @cached_attribute
    def outermost(self) -> str | None:
        """The only element that no model mentions: the likely root, where no DOCTYPE names one."""
        unused = set(self._elements)
        for element in self._elements.values():
            unused.difference_update(element.inclusions)
            unused -= children_of(element.model) if element.model else set()
        return unused.pop() if len(unused) == 1 else None


_grammars: WeakKeyDictionary[ElementTypes, Grammar] = WeakKeyDictionary()


def grammar_of(types: ElementTypes) -> Grammar:
    return _grammars.get(types) or _grammars.setdefault(types, Grammar(types))


def _widened(names: Syntax, types: ElementTypes) -> Syntax:
    """A DTD may name its elements and attributes as XML does. Its documents must be able to."""
    declared = set(types.elements).union(*types.attributes.values())
    if not all(map(str.isascii, declared)):
        return names._replace(xml_names=True)

    def beyond(chars: set[str]) -> str:
        return "".join(sorted(char for char in chars if not is_nmtoken(char, names)))

    starts, others = beyond({name[0] for name in declared}), beyond(set("".join(declared)))
    return names._replace(
        extra_name_start=names.extra_name_start + starts,
        extra_name_characters=names.extra_name_characters + others,
    )
