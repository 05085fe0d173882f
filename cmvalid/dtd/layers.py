"""What reading one file of a DTD gave, in a form that can be used again without reading it.

A file's declarations depend on what came before it only through the entities that it looks up.
So a layer keeps those questions with their answers, found or not. Under another internal subset,
the layer still holds if every answer is the same and its modules still have the same bytes.

For example, `<!ENTITY % local.para.attrib "x CDATA #IMPLIED">` changes one answer of DocBook's
dbpoolx.mod, and so of docbookx.dtd, which loads it. Those two are read again. The table and
entity modules never ask for it, and their layers are used as they are.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple
from weakref import WeakValueDictionary

from cmvalid.base.caches import LruCache
from cmvalid.base.diagnostics import DiagnosticError, Span
from cmvalid.base.limits import MIB
from cmvalid.base.source import Source
from cmvalid.dtd.declarations import (
    AttributeList,
    Definition,
    Element,
    ElementTypes,
    Entity,
    MapUse,
    Module,
    Notation,
    ShortReferenceMap,
)
from cmvalid.dtd.entities import Cost
from cmvalid.dtd.text import Text
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.lazy import LazyModel
from cmvalid.resources.resolver import NotFound, Resolver, Resource

SUBSET_MARK = "\0"
"""Begins the name of a cached internal subset, which stands for no one document."""

_KEPT_CHARACTERS = 48 * MIB
_CHARACTERS_OF_A_LAYER = 200
_KEPT_LAYERS_OF_A_FILE = 32


class Fit(IntEnum):
    """How well a layer fits the declarations that came before it."""

    NONE = 0
    SAME_TEXT = 1
    """It would declare the same, but some of its text was typed in another internal subset."""
    EXACT = 2


@dataclass(slots=True, eq=False, repr=False)
class Declared:
    """The declarations other than entities, in reading order and with repeats."""

    elements: list[Element] = field(default_factory=list)
    attribute_lists: list[AttributeList] = field(default_factory=list)
    notations: list[Notation] = field(default_factory=list)
    maps: list[ShortReferenceMap] = field(default_factory=list)
    map_uses: list[MapUse] = field(default_factory=list)
    sgml_evidence: list[Span] = field(default_factory=list)

    def extend(self, more: "Declared") -> None:
        for name in self.__slots__:
            getattr(self, name).extend(getattr(more, name))


class EntityUse(NamedTuple):
    """What a layer did with the entities of one kind, by their keys."""

    declared: Mapping[str, Entity]
    """Its first declaration of each, whether or not an earlier one was binding."""
    found: Mapping[str, Entity]
    """Those that it looked up, and that had been declared before it."""
    absent: frozenset[str]
    """Those that it looked up, and that had not."""

    def fit(self, bound: Mapping[str, Entity]) -> Fit:
        if not bound.keys().isdisjoint(self.absent):
            return Fit.NONE
        fit = Fit.EXACT
        for key, then in self.found.items():
            now = bound.get(key)
            if now is not then and not (fit := min(fit, _entity_fit(then, now))):
                break
        return fit


class Layer(NamedTuple):
    """One file that was read without a fault, with all the modules that it loads."""

    name: str
    declared: Declared
    parameter_entities: EntityUse
    general_entities: EntityUse
    modules: Mapping[str, Module]
    cost: Cost
    depth: int
    """At least as many entities as it has open at once."""
    fit: Fit
    """The worst fit of the layers that it was itself built from."""
    size: int
    """The characters that it holds, less those that the layers of its modules hold."""

    def modules_under(self, name: str, resolver: Resolver) -> dict[str, Module] | None:
        """Its modules if the file were called `name`. None if one of them has other bytes there."""
        names, modules = {self.name: name}, {}
        for key, module in self.modules.items():
            base = names.get(module.base, module.base)
            try:
                found = resolver.resolve(module.identifier, base, ("entity", key))
            except (NotFound, DiagnosticError):
                return None
            if found.data != module.data or (name == self.name and found.name != module.name):
                return None
            names[module.name] = found.name
            same = (base, found.name) == (module.base, module.name)
            modules[key] = module if same else module._replace(base=base, name=found.name)
        return modules

    def is_movable(self) -> bool:
        """Can it stand for a copy in another folder? Not if documents may look for files by it."""
        entities = self.general_entities.declared.values()
        return not any(entity.identifier and not entity.notation for entity in entities)


class LayerCache:
    """Layers by the bytes of their files. Threads may share one, and so may loaders with equal
    limits, whatever their files, since a layer is checked against the files before each use.
    """

    def __init__(self) -> None:
        self._layers = LruCache[Hashable, Sequence[Layer]](_KEPT_CHARACTERS, _size_of)
        self._types = WeakValueDictionary[Hashable, ElementTypes]()
        # A module that must be read again still spells most of its declarations as before.
        self.models = WeakValueDictionary[tuple[str, Syntax], LazyModel]()
        self.definitions = WeakValueDictionary[tuple[str, Syntax], Definition]()

    @property
    def size(self) -> int:
        """In characters."""
        return self._layers.weight

    def of_file(self, resource: Resource, reading: Hashable) -> Sequence[Layer]:
        """`reading` is all else that they depend on: syntax and encoding. The newest is first."""
        return self._layers.find((resource.data, reading)) or ()

    def add(self, resource: Resource, reading: Hashable, layer: Layer) -> None:
        layers = (layer, *self.of_file(resource, reading))[:_KEPT_LAYERS_OF_A_FILE]
        self._layers.put((resource.data, reading), layers)

    def types_of(self, declared: Declared, syntax: Syntax) -> ElementTypes:
        """One object for all the DTDs that have these very declarations."""
        elements, lists = tuple(declared.elements), tuple(declared.attribute_lists)
        key = (syntax, elements, lists, tuple(declared.maps), tuple(declared.map_uses))
        return self._types.get(key) or self._types.setdefault(key, ElementTypes(*key))


def _size_of(layers: Sequence[Layer]) -> int:
    return sum(layer.size + _CHARACTERS_OF_A_LAYER for layer in layers)


def _entity_fit(then: Entity, now: Entity | None) -> Fit:
    if now is None or _meaning(then) != _meaning(now):
        return Fit.NONE
    if then.value is None or now.value is None:
        return Fit.EXACT
    return min(_text_fits(then.value, now.value), default=Fit.EXACT)


def _meaning(entity: Entity) -> Hashable:
    value = entity.value.value if entity.value else None
    kind = entity.notation, entity.is_data, entity.is_instruction
    return entity.name, value, entity.identifier, entity.base, kind


def _text_fits(then: Text, now: Text) -> Iterator[Fit]:
    """Compare where two equal texts were typed, through the entities that they were built from."""
    pending, seen = [(then, now)], set[tuple[Text, Text]]()
    while pending:
        one, other = pair = pending.pop()
        if one is other or pair in seen:
            continue
        seen.add(pair)
        sources = one.source, other.source
        in_subsets = all(source.name.startswith(SUBSET_MARK) for source in sources)
        if not (_same_source(*sources) and _layout(one) == _layout(other)):
            yield Fit.SAME_TEXT if in_subsets else Fit.NONE
            continue
        parts = zip(one.replacements, other.replacements, strict=True)
        pending += [(a.text, b.text) for a, b in parts if a.text and b.text]
        if isinstance(one.parent, Text) and isinstance(other.parent, Text):
            pending.append((one.parent, other.parent))


def _same_source(one: Source, other: Source) -> bool:
    return one is other or (one.name, one.text) == (other.name, other.text)


def _layout(text: Text) -> object:
    return text.offset, [replacement[:4] for replacement in text.replacements]
