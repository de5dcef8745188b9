"""A file's text, however it was saved."""

import codecs
import re
from pathlib import Path

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_FILE_BYTES
from vcenv.scenario.reading import warn

_BLOCK_BYTES = 2**16
_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "is a workbook or a zip archive; save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "is an Excel workbook; save the sheet as CSV",
    b"\x1f\x8b": "is compressed; unpack it first",
}
_DOS_END_OF_FILE = "\x1a"
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")

# A file edited in two programs may hold Western letters in both encodings. Other valid UTF-8 is chance, as in `Groß–`.
_TYPED_AS_UTF8 = {
    letter.encode(): letter.encode("cp1252") for letter in bytes(range(128, 256)).decode("cp1252", "ignore")
}
_UTF8_LETTER = re.compile(b"|".join(_TYPED_AS_UTF8))


def read_text(file: Path) -> str:
    """The text with `\\n` line ends and no byte-order mark."""
    text = _decode(_read_bytes(file)).lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line}: holds a zero byte, so this is not a text file")
    if not text.strip():
        raise InputError("is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(file: Path) -> bytearray:
    data = bytearray()
    try:
        with file.open("rb") as stream:
            while block := stream.read(_BLOCK_BYTES):  # a pipe has no size to ask for
                data += block
                if len(data) > MAX_FILE_BYTES:
                    raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    return data


def _decode(data: bytearray) -> str:
    for start, cause in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(cause)
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(
                f"byte {error.start}: is not {marked.upper()}, as the file's start says; it may be cut short"
            ) from None
    text = _UTF8_LETTER.sub(lambda found: _TYPED_AS_UTF8[found[0]], bytes(data)).decode("cp1252", "surrogateescape")
    if stray := _ESCAPED_BYTE.search(text):
        line = text.count("\n", 0, stray.start()) + 1
        raise InputError(f"line {line}: is not UTF-8, UTF-16 or Windows-1252; save the file as UTF-8")
    warn("It is not UTF-8, and is read as Windows-1252. If names look wrong, save it as UTF-8.")
    return text


def _unmarked_utf16(data: bytearray) -> str | None:
    """Digits and Latin letters leave every other byte of UTF-16 zero."""
    start = data[:_BLOCK_BYTES]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) <= len(start) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
