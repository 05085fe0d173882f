"""The markup in content that begins with `<!` or `<?`."""

from collections.abc import Iterator

from cmvalid.base.wording import quoted
from cmvalid.dtd.entities import Allowance
from cmvalid.instance.events import Extent, Via
from cmvalid.instance.sgml.delimiters import REFERENCES, Markup
from cmvalid.instance.sgml.elements import Elements
from cmvalid.instance.sgml.faults import Faults
from cmvalid.instance.sgml.grammar import Grammar
from cmvalid.instance.sgml.inputs import Input
from cmvalid.instance.sgml.references import References

_LINK_DECLARATIONS = ("LINKTYPE", "USELINK")
# The strongest keyword comes first.
_SECTION_DELIMITERS = {
    "IGNORE": {Markup.SECTION, Markup.SECTION_END},
    "CDATA": {Markup.SECTION_END},
    "RCDATA": {Markup.SECTION_END, *REFERENCES},
}
_SECTION_KEYWORDS = (*_SECTION_DELIMITERS, "INCLUDE", "TEMP")


class DeclarationReader:
    """Each public method takes the markup whose opening delimiter is `input.text[start:end]`."""

    def __init__(
        self,
        grammar: Grammar,
        faults: Faults,
        references: References,
        elements: Elements,
        allowance: Allowance,
    ) -> None:
        self._grammar = grammar
        self._lexicon = grammar.lexicon
        self._faults = faults
        self._references = references
        self._elements = elements
        self._allowance = allowance
        self._included: list[Extent] = []

    def comment(self, input: Input, start: int, end: int) -> None:
        input.at = start + len("<!")
        found = input.take(self._lexicon.comment)
        if found["close"]:
            return
        opening = input.extent(start, end)
        if input.at == len(input.text):
            help = "end it with -->; each '--' inside it ends the comment or begins it again"
            self._faults.report(opening, "this comment is never closed", help)
            return
        self._faults.report(
            input.extent(input.at, input.at + 1),
            "this text stands outside the comment, which the '--' before it has ended",
            "write '- -' inside a comment",
            related=Via(opening, "the comment begins here"),
        )
        input.at -= found[0].endswith("--") * len("--")
        input.take(self._lexicon.rest_of_comment)

    def instruction(self, input: Input, start: int, end: int) -> None:
        if not input.take(self._lexicon.instruction)["close"]:
            message = "this processing instruction is never closed"
            help = f"end it with {self._lexicon.features.instruction_end}"
            self._faults.report(input.extent(start, end), message, help)

    def declaration(self, input: Input, start: int, end: int) -> None:
        keyword, at = input.text[start + len("<!") : end].upper(), input.extent(start, end)
        features = self._lexicon.features
        if keyword in _LINK_DECLARATIONS:
            raise self._faults.unsupported(at, f"LINK, with its <!{keyword}>,")
        if keyword == "DOCTYPE" and features.concurrent:
            raise self._faults.unsupported(at, "CONCUR, with its second DOCTYPE,")
        if keyword == "USEMAP":
            self._use_map(input, at)
            return
        help = "declarations belong in the DTD, and a comment is written <!-- like this -->"
        self._faults.report(
            at, f"{quoted('<!' + keyword)} cannot stand in a document's content", help
        )
        input.take(self._lexicon.rest_of_declaration)

    def _use_map(self, input: Input, at: Extent) -> None:
        words = [word for word, _ in self._parameters(input, ">", at)]
        if len(words) != 1 or not self._elements.open:
            message = "in a document, USEMAP stands inside an element and names only a map"
            self._faults.report(at, message, "write <!USEMAP name> or <!USEMAP #EMPTY>")
        elif (map := self._grammar.key(words[0])) in self._grammar.maps:
            self._elements.use_map(map)
        else:
            help = f"declare it in the DTD with <!SHORTREF {words[0]} ...>"
            self._faults.report(at, f"the map {words[0]} is undeclared", help)

    def section(self, input: Input, start: int, end: int) -> None:
        if input.ignored:
            input.ignored += 1
            return
        at, keywords = input.extent(start, end), set()
        if self._elements.finished:
            raise self._elements.after_root("a marked section", at)
        for word, word_at in self._parameters(input, "[", at):
            keywords.add(word.upper())
            if word.upper() not in _SECTION_KEYWORDS:
                message = f"{quoted(word)} is no keyword of a marked section"
                self._faults.report(word_at, message, "use INCLUDE, IGNORE, CDATA, RCDATA or TEMP")
        if not input.text.endswith("[", 0, input.at):
            return
        if status := next((each for each in _SECTION_DELIMITERS if each in keywords), None):
            input.section, input.ignored = at, int(status == "IGNORE")
            input.delimiters = self._lexicon.scanner.select(_SECTION_DELIMITERS[status])
        else:
            self._included.append(at)

    def section_end(self, input: Input, start: int, end: int) -> None:
        if input.ignored > 1:
            input.ignored -= 1
        elif input.section:
            input.section, input.ignored, input.delimiters = None, 0, b""
        elif self._included:
            self._included.pop()
        else:
            help = "remove it, or write ]]&#62; for the characters"
            self._faults.report(input.extent(start, end), "this ']]>' closes no section", help)

    def check_closed(self, input: Input, is_last: bool) -> None:
        """At the end of an input. Only a section that is included may go on after an entity."""
        for at in filter(None, (input.section, *(self._included if is_last else ()))):
            help = "end it with ]]> in the same file or entity"
            self._faults.report(at, "this section is never closed", help)

    def _parameters(self, input: Input, closer: str, at: Extent) -> Iterator[tuple[str, Extent]]:
        """The words up to `closer`, with parameter entities replaced. "" is an entity's end."""
        while (found := input.take(self._lexicon.parameter))["whole"] != closer:
            self._allowance.spend_steps(1)
            here = input.extent(*found.span("whole"))
            if found["word"]:
                yield found["word"], here
            elif name := found["entity"]:
                entity = self._references.entity(name, here, parameter=True)
                via = Via(here, f"through %{name}; here")
                if inner := entity and self._references.open(entity, via, mark="%"):
                    yield from self._parameters(inner, "", at)
                    self._references.close()
            else:
                what = quoted(found["whole"]) if found["whole"] else "the end"
                wanted = f"a name or '{closer}'" if closer else "a name"
                related = Via(at, "in this declaration")
                self._faults.report(here, f"expected {wanted}, but found {what}", related=related)
                return
