"""From the name of an encoding, as IANA registers it or as people write it, to Python's codec."""

import codecs
import re
from collections.abc import Iterator
from encodings.aliases import aliases
from functools import cache, lru_cache

from cmvalid.base.patterns import lazy_pattern
from cmvalid.base.wording import quoted

_NOT_CHARACTER_SETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined"}
# Names that no rule below leads from, in lower case and without punctuation.
_FURTHER_NAMES = {
    "iso10646ucs2": "utf-16",
    "ucs2": "utf-16",
    "unicode": "utf-16",
    "iso10646ucs4": "utf-32",
    "ucs4": "utf-32",
    "windows31j": "cp932",
    "extendedunixcodepackedformatforjapanese": "euc_jp",
    "eucpkdfmtjapanese": "euc_jp",
    "ksc56011989": "euc_kr",
    "isoir149": "euc_kr",
    "latin0": "iso8859_15",
    "ebcdicus37euro": "cp1140",
    "pcmultilingual850euro": "cp858",
    "pc8turkish": "cp857",
    "koi8u": "koi8_u",
    "unicode11utf7": "utf-7",
}
_CODE_PAGE = lazy_pattern(r"(?:ibm|cp|ccsid|windows|ms)0*([0-9]+)")
# Hebrew and Arabic have a name for each way of ordering their text. The bytes are the same.
_DIRECTION = lazy_pattern(r"(?<=^iso8859[68])[ei]$")


@lru_cache(maxsize=64)
def codec_named(label: str) -> str | None:
    for candidate in _candidates(label):
        try:
            codec = codecs.lookup(candidate).name
            if codec not in _NOT_CHARACTER_SETS:
                b"<".decode(codec, "replace")  # Refuses codecs that do not give text, such as zlib.
                return codec
        except (LookupError, ValueError):
            continue
    return None


def checked_codec(label: str | None) -> str:
    """The codec of an encoding that a user has named, or "" for none. Raises ValueError."""
    codec = codec_named(label) if label else ""
    if codec is None:
        hint = "name one such as UTF-8, ISO-8859-2, windows-1251 or Shift_JIS"
        raise ValueError(f"there is no encoding {quoted(label or '')}; {hint}")
    return codec


def _candidates(label: str) -> Iterator[str]:
    """Python's own name for it first, so that the usual names build no table."""
    yield label
    bare = _bare(re.sub("(?i)^x-", "", label))
    for name in (bare, bare.removeprefix("cs"), bare.removeprefix("csiso")):
        name = _DIRECTION.sub("", name)
        yield _known_names().get(name, name)
        if page := _CODE_PAGE.fullmatch(name):
            yield f"cp{page[1]:0>3}"


@cache
def _known_names() -> dict[str, str]:
    names = {_bare(alias): codec for alias, codec in aliases.items()}
    return names | {_bare(codec): codec for codec in aliases.values()} | _FURTHER_NAMES


def _bare(name: str) -> str:
    return re.sub("[^a-z0-9]", "", name.lower())
