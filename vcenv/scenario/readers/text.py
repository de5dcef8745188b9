"""A file's text, however it was saved."""

import codecs
import re
from pathlib import Path

from vcenv.errors import InputError
from vcenv.scenario.limits import MAX_FILE_BYTES
from vcenv.scenario.readers.code_pages import WESTERN, likeliest_code_page
from vcenv.scenario.sources.reading import warn

_BLOCK_BYTES = 2**16
_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "is a workbook or another binary file, and no text",
    b"\x1f\x8b": "is compressed; unpack it first",
}
_PAGE_NAMES = {"gb18030": "GBK", "cp932": "Shift-JIS", "cp950": "Big5"}
_DOS_END_OF_FILE = "\x1a"
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")

# A file edited in two programs may hold Western letters in both encodings. Other valid UTF-8 is chance, as in `Groß–`.
_TYPED_AS_UTF8 = {
    letter.encode(): letter.encode("cp1252") for letter in bytes(range(128, 256)).decode("cp1252", "ignore")
}
_UTF8_LETTER = re.compile(b"|".join(_TYPED_AS_UTF8))


def read_text(file: Path) -> str:
    return decoded(read_bytes(file))


def decoded(data: bytes, encoding: str | None = None) -> str:
    """The text with `\\n` line ends and no byte-order mark."""
    text = _decode(data, encoding).lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line}: holds a zero byte, so this is not a text file")
    if not text.strip():
        raise InputError("is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(file: Path) -> bytes:
    data = bytearray()
    try:
        with file.open("rb") as stream:
            while block := stream.read(_BLOCK_BYTES):  # a pipe has no size to ask for
                data += block
                if len(data) > MAX_FILE_BYTES:
                    raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    return bytes(data)


def _decode(data: bytes, encoding: str | None) -> str:
    for start, cause in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(cause)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if encoding and not marked:
        return _decode_as(data, encoding)
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(
                f"byte {error.start}: is not {marked.upper()}, as the file's start says; it may be cut short"
            ) from None
    mended = _UTF8_LETTER.sub(lambda found: _TYPED_AS_UTF8[found[0]], data)
    page = WESTERN if likeliest_code_page(mended) == WESTERN else likeliest_code_page(data) or WESTERN
    text = (mended if page == WESTERN else data).decode(page, "surrogateescape")
    if stray := _ESCAPED_BYTE.search(text):
        line = text.count("\n", 0, stray.start()) + 1
        raise InputError(f"line {line}: is not UTF-8, UTF-16 or a Windows code page; save the file as UTF-8")
    name = _PAGE_NAMES.get(page, page.replace("cp", "Windows-"))
    warn(f"It is not UTF-8, and is read as {name}. If names look wrong, save it as UTF-8, or give its `encoding`.")
    return text


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: is not {encoding}, as `encoding` says") from None
    except (LookupError, ValueError):
        raise InputError(f"encoding: {encoding!r} is not known; try gbk, shift_jis, big5 or cp1250") from None


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and Latin letters leave every other byte of UTF-16 zero."""
    start = data[:_BLOCK_BYTES]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) <= len(start) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
