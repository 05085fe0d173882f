"""The open elements. Tags and text go through here to the listener, with omitted tags filled in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cmvalid.base.diagnostics import Code
from cmvalid.dtd.entities import Allowance
from cmvalid.dtd.sgml_features import Shorthand
from cmvalid.instance.events import Extent, GivenAttribute, Guide, Halt, Position, Via
from cmvalid.instance.sgml.faults import Faults
from cmvalid.instance.sgml.grammar import ElementType, Grammar, Mode
from cmvalid.instance.sgml.inference import Step, can_be_inferred, omitted_tags
from cmvalid.instance.sgml.remarks import SLASH_OPENS, Remarks, stray_end_tag
from cmvalid.model.syntax.tree import TEXT, Content


@dataclass(slots=True)
class OpenElement:
    type: ElementType
    outer: Mode
    """The mode to go back to."""
    at: Extent
    slash: Extent | None
    """What ended its start tag, if a null end tag is to end it."""
    inferred: str
    """If its start tag was omitted, what it was inferred before."""


class Elements:
    """`root` is the name that the DOCTYPE gives, if any. `mode` is that of the innermost one."""

    def __init__(
        self,
        listener: Guide,
        grammar: Grammar,
        faults: Faults,
        allowance: Allowance,
        root: str | None,
    ) -> None:
        self.open: list[OpenElement] = []
        self.mode = grammar.mode(Content.CHILDREN)
        self._listener = listener
        self._grammar = grammar
        self._key = grammar.key
        self._faults = faults
        self._allowance = allowance
        self._root = root
        self._last_ended: ElementType | None = None
        self._remarks = Remarks()
        self._shorthands = grammar.lexicon.features.shorthands
        self._has_defaults = Shorthand.DEFAULT_VALUE in self._shorthands

    @property
    def finished(self) -> bool:
        """Has the root ended?"""
        return not self.open and self._last_ended is not None

    def remark(self, code: Code, at: Extent) -> Via | None:
        """What explains a finding that the listener is making, if a tag that was not typed does."""
        top = self.open[-1] if self.open else None
        inferred = (top.type, top.at, top.inferred) if top and top.inferred else None
        return self._remarks.on(code, at, inferred)

    def use_map(self, map: str) -> None:
        self.mode = self._grammar.mode(self.mode.content, map, self.mode.slash)

    def start(
        self,
        name: str,
        at: Extent,
        attributes: Sequence[GivenAttribute] = (),
        slash: Extent | None = None,
    ) -> None:
        listener = self._listener
        if attributes or not listener.skip_start(name):
            if not listener.fits(name):
                self.make_room(self._key(name), at, f"<{name}>")
            if attributes or not listener.skip_start(name):
                listener.start(name, attributes, at)
        self._push(name, at, attributes, slash, "")

    def self_closed(self, slash: Extent) -> None:
        """A start tag has ended as in XML, with `/>`."""
        self._remarks.slash = slash

    def start_again(self, at: Extent) -> None:
        """`<>` repeats the open element, or else, without OMITTAG, the one that ended last."""
        type = self._last_ended
        if Shorthand.OMITTED_TAG in self._shorthands:
            type = self.open[-1].type if self.open else None
        if name := type.name if type else self._root:
            self.start(name, at)
        else:
            self._faults.report(at, "'<>' has no element to repeat", "write the element's name")

    def _push(
        self,
        name: str,
        at: Extent,
        attributes: Sequence[GivenAttribute],
        slash: Extent | None,
        inferred: str,
    ) -> None:
        """Follow a start that the listener has been given."""
        outer = self.mode
        type, mode = outer.children.get(name) or self._grammar.child(name, outer)
        self.open.append(OpenElement(type, outer, at, slash, inferred))
        self.mode = self._grammar.mode(mode.content, mode.map, slash=True) if slash else mode
        if not self._has_defaults:
            self._check_defaults(type, attributes, at)
        if type.empty or (type.content_references and self._refers(type, attributes)):
            self._pop(at)

    def _refers(self, type: ElementType, attributes: Sequence[GivenAttribute]) -> bool:
        return any(self._key(it.name) in type.content_references for it in attributes)

    def _check_defaults(
        self, type: ElementType, attributes: Sequence[GivenAttribute], at: Extent
    ) -> None:
        absent = type.attributes.keys() - {self._key(each.name) for each in attributes}
        if any(type.attributes[key].default is not None for key in absent):
            self._faults.check_shorthand(Shorthand.DEFAULT_VALUE, at)

    def _pop(self, at: Extent) -> None:
        if not self._listener.skip_end():
            self._listener.end(at)
        ended = self.open.pop()
        self._last_ended, self.mode = ended.type, ended.outer

    def make_room(self, key: str, at: Extent, cause: str) -> None:
        """Send the omitted tags after which an element or TEXT fits, if there are such."""
        if self.finished:
            raise self.after_root(cause, at)
        position = self._listener.position()
        if position.fits(key) if self.open else key == self._root_key():
            return
        steps = []
        for step in self._omitted_tags(position):
            steps.append(step)
            if step.position.fits(key):
                cause = self._remarks.cause(cause, at)
                for _, started in steps:
                    if started:
                        self._infer_start(started, at, cause)
                    else:
                        self._infer_end(at, cause)
                break
        self._allowance.spend_steps(len(steps))

    def positions(self) -> Iterator[Position]:
        """The point that reading has got to, and each that omitted tags could lead to."""
        if not self.finished:
            yield (position := self._listener.position())
            yield from (step.position for step in self._omitted_tags(position))

    def _omitted_tags(self, position: Position) -> Iterator[Step]:
        if self.open:
            outwards = (self.open[depth].type for depth in range(len(self.open) - 1, 0, -1))
            yield from omitted_tags(self._grammar, position, outwards)
        elif root := self._omissible_root():
            yield Step(inside := position.after_start(root.key), root)
            yield from omitted_tags(self._grammar, inside, iter(()))

    def _root_key(self) -> str | None:
        return self._key(self._root) if self._root else self._grammar.outermost

    def _omissible_root(self) -> ElementType | None:
        name = self._root_key()
        type = self._grammar.element_type(name) if name else None
        return type if type and can_be_inferred(type) else None

    def start_root(self, at: Extent) -> None:
        """A document that begins with anything but a tag is inside its root already."""
        if root := self._omissible_root():
            self._infer_start(root, at, "the content")
        else:
            root_tag = f"<{self._root}>" if self._root else "the start tag of the root element"
            help = "only comments and processing instructions may stand before it"
            self._faults.report(at, f"the content must begin with {root_tag}", help)

    def after_root(self, what: str, at: Extent) -> Halt:
        assert self._last_ended is not None
        message = f"{what} stands after the end of the root element, <{self._last_ended.name}>"
        related = self._remarks.on(Code.UNEXPECTED_TEXT, at, None)
        self._faults.report(at, message, "move it inside, or remove it", related=related)
        return Halt()

    def _infer_start(self, type: ElementType, at: Extent, cause: str) -> None:
        self._remarks.sending = ("start", type, at, cause)
        if not self._listener.skip_start(type.name):
            self._listener.start(type.name, (), at)
        self._push(type.name, at, (), None, cause)
        self._remarks.sending = None

    def _infer_end(self, at: Extent, cause: str) -> None:
        top = self.open[-1]
        type, start, slash = top.type, top.at, top.slash
        if not type.declared:
            why = f"<{type.name}> is undeclared and has no end tag, so its end is unknown"
            self._listener.guess(Via(start, why))
        elif not type.omit_end:
            related = Via(slash, SLASH_OPENS) if slash else Via(start, "it begins here")
            message = f"the end tag of <{type.name}> is missing before {cause}"
            help = f"add </{type.name}>, which may not be omitted"
            self._faults.report(at, message, help, related=related)
        self._remarks.sending = self._remarks.ended[type.key] = ("end", type, at, cause)
        self._pop(at)
        self._remarks.sending = None

    def end(self, name: str, at: Extent) -> None:
        key, open = self._key(name), self.open
        if not open or open[-1].type.key != key:
            depths = range(len(open) - 1, -1, -1)
            depth = next((each for each in depths if open[each].type.key == key), None)
            if depth is None:
                self._allowance.spend_steps(len(open))
                words = stray_end_tag(
                    name, self._grammar.element_type(name).empty, self.mode.content
                )
                self._faults.report(at, *words, related=self._remarks.on_end_of(key))
                return
            while len(open) > depth + 1:
                self._infer_end(at, f"</{name}>")
        self._pop(at)
        self._remarks.ended.pop(key, None)

    def end_innermost(self, at: Extent) -> None:
        """The empty end tag, `</>`."""
        if self.open:
            self._pop(at)
        else:
            self._faults.report(at, "'</>' ends nothing, since no element is open", "remove it")

    def end_by_slash(self, at: Extent) -> None:
        """The null end tag, which ends the innermost element whose start tag ended with one."""
        while self.open[-1].slash is None:
            self._infer_end(at, "the '/' that ends an element around it")
        type = self.open[-1].type
        self._remarks.sending = self._remarks.ended[type.key] = ("slash", type, at, "")
        self._pop(at)
        self._remarks.sending = None

    def end_all(self, at: Extent) -> None:
        if not (self.open or self.finished):
            self._faults.report(at, "the document has no elements", "add its root element")
        while self.open:
            self._infer_end(at, "the end of the document")

    def takes_text(self, at: Extent) -> bool:
        """Make room for text. False if it stands before the root, which `start_root` reports."""
        self.make_room(TEXT, at, "text")
        return bool(self.open)
