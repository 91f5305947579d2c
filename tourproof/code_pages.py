"""Telling which encoding a text file is in."""

import codecs
import re

from tourproof.errors import InputError, quoted

WESTERN = "Windows-1252"
FALLBACK = "tourproof-windows-1252"
"""An error handler that reads the stray bytes of a UTF-8 file as Western letters."""

_SNIFFED_BYTES, _MOST_WORDS = 4096, 2000
# Western text has few accented letters in a row, and few symbols beside these.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|[\x81-\x83\x86-\x89\x8b\x8d\x8f\x90\x98\x9b\x9d\x9f\xa4-\xa6\xa8\xac\xaf"
    rb"\xb3\xb6\xb8\xb9]"
)


def _decode_as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(WESTERN, "replace"), error.end


codecs.register_error(FALLBACK, _decode_as_western)


def require_encoding(name: str) -> None:
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"unknown encoding {quoted(name)}; write one such as utf-8, cp1251, gbk or shift_jis"
        ) from None


def marked_encoding(head: bytes) -> str | None:
    """The encoding that the first bytes put beyond doubt."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head.startswith(codecs.BOM_UTF8):
        return "utf-8"
    # Without a byte-order mark, UTF-16 shows as a zero in nearly every second byte.
    head = head[:_SNIFFED_BYTES]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > 0.4 * len(head) and 0 not in head[low::2]:
            return encoding
    return None


def code_page_of(head: bytes) -> str | None:
    """The likeliest legacy code page, or None for Unicode text."""
    if head.isascii() or b"\0" in head or marked_encoding(head):
        return None
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(head)
    strays = len(re.findall("[\udc80-\udcff]", text))
    if not strays:
        return None
    if not _NOT_WESTERN.search(head) or 2 * strays < len(re.findall(r"[^\0-\x7f]", text)):
        return WESTERN
    import chardet

    # Digits and headers would drown the few names that show the language.
    words = [word for word in re.split(rb"[\0-\x2f;]+", head) if not word.isascii()]
    return chardet.detect(b" ".join(words[:_MOST_WORDS]))["encoding"] or WESTERN
