"""How the parts of the SGML source report a fault of syntax."""

from cmvalid.base.diagnostics import Code
from cmvalid.base.wording import character
from cmvalid.dtd.sgml_features import Shorthand
from cmvalid.instance.events import Extent, Guide, Halt, Origin, Via, Words
from cmvalid.instance.sgml.lexicon import Lexicon

_BEYOND_ASCII = 0x80


class Faults:
    """Reading goes on after a fault, but by guesswork, so the document can never be ok."""

    def __init__(self, listener: Guide, lexicon: Lexicon) -> None:
        self._listener = listener
        self._lexicon = lexicon

    def report(self, at: Extent, message: str, *help: str, related: Via | None = None) -> None:
        self._listener.guess()
        words = Words(message, help=help)
        self._listener.fault(Code.SGML_ERROR, message, at, lambda: words, related)

    def unsupported(self, at: Extent, feature: str) -> Halt:
        words = Words(f"{feature} is an SGML feature that cmvalid does not support")
        self._listener.fault(Code.UNSUPPORTED_FEATURE, feature, at, lambda: words)
        return Halt()

    def check_shorthand(self, used: Shorthand, at: Extent) -> None:
        if used not in self._lexicon.features.shorthands:
            message = f"the SGML declaration does not allow {used.value}"
            self.report(at, message, "write the markup in full, or turn SHORTTAG on")

    def check_characters(self, text: str, origin: Origin, base: int = 0) -> None:
        """Report the first use of each character that may not be typed."""
        for char in dict.fromkeys(self._lexicon.forbidden.findall(text)):
            help = [f"remove it, or write &#{ord(char)};"]
            if ord(char) >= _BEYOND_ASCII:
                help.append("if the file is in another encoding, name that with --encoding NAME")
            at = Extent(origin, base + text.index(char), 1)
            self.report(at, f"the SGML declaration does not allow {character(char)}", *help)
