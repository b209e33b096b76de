"""A file's bytes as text, however an editor or exporter saved them."""

import codecs
import re

from .script import Failure, say

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
DECLARED = re.compile(rb"""(?:<\?xml[^>]*encoding|<meta[^>]*charset)\s*=\s*["']?([\w.-]+)""", re.IGNORECASE)


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text, with plain line ends and no byte-order marks."""
    encoding = encoding or detect(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise Failure(f"unknown encoding {encoding}") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise Failure(f"line {line} is not valid {encoding}; name the encoding with --encoding") from None
    text = re.sub(r"\r+\n", "\n", text) if "\n" in text else text.replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise Failure(f"line {line} holds a NUL character, which no tree can")
    # Files joined with cat keep a mark at the start of each part.
    return re.sub("^\ufeff+", "", text, flags=re.MULTILINE)


def detect(data: bytes) -> str:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    # Every format starts with an ASCII character, which UTF-16 pads with a zero.
    if 0 in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    if data.lstrip().startswith(b"<") and (declared := DECLARED.search(data[:1024])):
        name = declared[1].decode().lower()
        if not name.startswith("utf"):
            # As in browsers: files labelled Latin-1 often hold Windows' curly quotes.
            return "windows-1252" if name in ("iso-8859-1", "latin1") else name
    # Text in a code page hardly ever holds a whole UTF-8 sequence by chance.
    if data.isascii() or not data.decode(errors="ignore").isascii():
        return "utf-8"
    say("The file is not UTF-8, so it is read as Windows-1252; --encoding names another")
    return "windows-1252"
