"""A DTD while it is being read, which notes enough about each file to make a layer of it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

from cmvalid.base.diagnostics import Diagnostic, Span
from cmvalid.base.limits import Limits
from cmvalid.dtd.declarations import Dtd, Entity, Module, Notation
from cmvalid.dtd.entities import Allowance, Cost, OpenEntities
from cmvalid.dtd.layers import Declared, EntityUse, Fit, Layer, LayerCache
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.resources.resolver import Resolver, Resource


class _Mark(NamedTuple):
    bound: int
    declared: int
    asked: int


class Bindings:
    """The entities of one kind, by key, with a log of every declaration and every look-up."""

    def __init__(self) -> None:
        self.bound: dict[str, Entity] = {}
        self.asked: list[str] = []
        self._keys: list[str] = []
        self._declared: list[Entity] = []

    def declare(self, key: str, entity: Entity) -> None:
        self.bound.setdefault(key, entity)
        self._keys.append(key)
        self._declared.append(entity)

    def look_up(self, key: str) -> Entity | None:
        self.asked.append(key)
        return self.bound.get(key)

    def mark(self) -> _Mark:
        return _Mark(len(self.bound), len(self._declared), len(self.asked))

    def use_since(self, mark: _Mark) -> EntityUse:
        keys, entities = self._keys[mark.declared :], self._declared[mark.declared :]
        declared = dict(zip(keys, entities, strict=True))
        if len(declared) < len(keys):
            declared.update(zip(reversed(keys), reversed(entities), strict=True))
        asked = set(self.asked[mark.asked :])
        new = islice(reversed(self.bound), len(self.bound) - mark.bound)
        earlier = (self.bound.keys() & asked).difference(new) if asked else asked
        found = {key: self.bound[key] for key in earlier}
        return EntityUse(declared, found, frozenset(asked - earlier))

    def repeat(self, use: EntityUse, logged: bool) -> None:
        """Do what a layer did. The log matters only inside another file."""
        earlier = {key: self.bound[key] for key in self.bound.keys() & use.declared.keys()}
        self.bound.update(use.declared)
        self.bound.update(earlier)
        if logged:
            self._keys += use.declared
            self._declared += use.declared.values()
            self.asked += (*use.found, *use.absent)


class _OpenFile(NamedTuple):
    """How things stood when a file was opened."""

    resource: Resource
    outer: Declared
    outer_fit: Fit
    parameter_entities: _Mark
    general_entities: _Mark
    cost: Cost
    shared: int


class Draft:
    """The parsers add to `declared`, which holds the declarations of the innermost open file.

    For each file, the reader tries `reuse`, and otherwise reads it between `begin` and `end`.
    With `exact`, only layers are reused in which every place is that of this very DTD.
    """

    def __init__(
        self, syntax: Syntax, resolver: Resolver, limits: Limits, cache: LayerCache, exact: bool
    ) -> None:
        self.syntax = syntax
        self.opened = OpenEntities(resolver, syntax, Allowance(limits))
        self.parameter_entities = Bindings()
        self.general_entities = Bindings()
        self.declared = Declared()
        self.diagnostics: list[Diagnostic] = []
        self.complete = self.intact = True
        self.own_characters = 0
        """Those of the subsets and files that no layer holds."""
        self._limits = limits
        self.cache = cache
        self._reading = syntax, resolver.encoding
        self._needed_fit = Fit.EXACT if exact else Fit.SAME_TEXT
        self._fit = Fit.EXACT
        self._files: list[_OpenFile] = []
        self._copies: dict[str, str] = {}
        self._shared = 0  # The characters of the cost that cached layers hold.

    def begin(self, resource: Resource) -> None:
        marks = self.parameter_entities.mark(), self.general_entities.mark()
        self._files.append(
            _OpenFile(
                resource, self.declared, self._fit, *marks, self.opened.allowance.cost, self._shared
            )
        )
        self.declared, self._fit = Declared(), Fit.EXACT

    def end(self) -> None:
        """After a fault, a file may give less than it would by itself, so it makes no layer."""
        file = self._files.pop()
        if not self.diagnostics:
            layer = self._layer_of(file)
            self.cache.add(file.resource, self._reading, layer)
            self._shared = file.shared + layer.cost.characters
        else:
            self.own_characters += len(file.resource.data)
        file.outer.extend(self.declared)
        self.declared, self._fit = file.outer, min(file.outer_fit, self._fit)

    def _layer_of(self, file: _OpenFile) -> Layer:
        opened = self.opened
        used = self.parameter_entities.use_since(file.parameter_entities)
        cost = opened.allowance.cost.since(file.cost)
        return Layer(
            file.resource.name,
            self.declared,
            used,
            self.general_entities.use_since(file.general_entities),
            {
                key: module
                for key, module in opened.modules.items()
                if key[1:] in used.absent or key[1:] in used.found
            },
            cost,
            opened.deepest - len(opened.open),
            self._fit,
            len(file.resource.data) + cost.characters - (self._shared - file.shared),
        )

    def reuse(self, resource: Resource, is_last: bool = False) -> bool:
        """Add the file's cached layer, if one fits. Raises LimitExceeded.

        The last file of a DTD may take the layer of an equal copy in another folder, since nothing
        after it will look for a module by its entities.
        """
        may_move = is_last and self._needed_fit < Fit.EXACT
        for layer in self.cache.of_file(resource, self._reading):
            moved = layer.name != resource.name
            if moved and not (may_move and layer.is_movable()):
                continue
            fit = self._fit_of(layer)
            if fit < self._needed_fit:
                continue
            modules = layer.modules_under(resource.name, self.opened.resolver)
            if modules is not None:
                self._repeat(layer, modules, fit)
                if moved:
                    self._copies = {layer.modules[key].name: it.name for key, it in modules.items()}
                    self._copies[layer.name] = resource.name
                return True
        return False

    def _fit_of(self, layer: Layer) -> Fit:
        if len(self.opened.open) + layer.depth > self._limits.entity_depth:
            return Fit.NONE
        fit = min(layer.fit, layer.parameter_entities.fit(self.parameter_entities.bound))
        return fit and min(fit, layer.general_entities.fit(self.general_entities.bound))

    def _repeat(self, layer: Layer, modules: Mapping[str, Module], fit: Fit) -> None:
        opened = self.opened
        for key, module in modules.items():
            opened.add_module(key, module)
        opened.spend(*layer.cost)
        opened.deepest = max(opened.deepest, len(opened.open) + layer.depth)
        self._shared += layer.cost.characters
        self._fit = min(self._fit, fit)
        self.declared.extend(layer.declared)
        self.parameter_entities.repeat(layer.parameter_entities, logged=bool(self._files))
        self.general_entities.repeat(layer.general_entities, logged=bool(self._files))

    @contextmanager
    def without_repeats(self) -> Iterator[None]:
        """What is declared inside this block is left out if it only repeats what came before."""
        earlier, self.declared = self.declared, Declared()
        yield
        self._end_all()
        more, key = self.declared, self.syntax.key
        models = {(key(each.name), str(each.model)) for each in earlier.elements}
        notations = {key(each.name) for each in earlier.notations}
        more.elements = [it for it in more.elements if (key(it.name), str(it.model)) not in models]
        more.notations = [it for it in more.notations if key(it.name) not in notations]
        earlier.extend(more)
        self.declared = earlier

    def _end_all(self) -> None:
        while self._files:  # Reading stopped inside them.
            self.end()

    def finish(self, name: str, external: str, xml_1_1: Span | None) -> Dtd:
        self._end_all()
        declared, modules = self.declared, list(self.opened.modules.values())
        notations: dict[str, Notation] = {}
        for notation in declared.notations:
            notations.setdefault(self.syntax.key(notation.name), notation)
        return Dtd(
            name,
            self.cache.types_of(declared, self.syntax),
            self.general_entities.bound,
            self.parameter_entities.bound,
            notations,
            [notation for notation in declared.notations if notation.complete],
            self.diagnostics,
            self.complete,
            self.intact and self.complete,
            external,
            modules,
            self._copies,
            self.own_characters + self.opened.allowance.cost.characters - self._shared,
            declared.sgml_evidence,
            next(filter(None, (xml_1_1, *(module.xml_1_1 for module in modules))), None),
        )
