"""Decoding users' text, and wording shared by messages."""

import codecs
import difflib
import unicodedata
from collections.abc import Iterable, Sequence

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
WINDOWS_WESTERN = "cp1252"


def detect_encoding(content: bytes) -> str | None:
    """The Unicode encoding that the bytes are in, or None for a legacy code page."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for offset, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        if head[offset::2].count(0) > len(head) / 4:
            return encoding
    try:
        if not content.isascii():
            content.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def printable(text: str) -> str:
    """The text with control characters spelled out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    unsafe = ("Cc", "Cf", "Cs", "Zl", "Zp")
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in unsafe else c for c in text)


def quoted(text: str) -> str:
    return f"'{printable(text if len(text) <= 60 else text[:57] + '...')}'"


def listed(names: Sequence[str], most: int = 6) -> str:
    shown = ", ".join(map(printable, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def suggestion(wrong: str, valid: Iterable[str]) -> str:
    """The nearest valid name as a question or, when nothing is near, the choices."""
    names = {name.lower(): name for name in valid}
    near = difflib.get_close_matches(wrong.lower(), names, n=1, cutoff=0.55)
    if near:
        return f"Did you mean {quoted(names[near[0]])}?"
    return f"Choose from: {listed(list(names.values()), 30)}."
