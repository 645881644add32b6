"""Bytes from a file, and text from bytes in whatever encoding they were saved."""

import codecs
import gzip
import re
import sys
import zlib
from collections.abc import Collection
from io import BytesIO
from os import PathLike
from pathlib import Path

from ..terminal import tell
from .code_pages import likeliest_page, reads_as, stray_line
from .errors import FileError

Source = str | PathLike[str]

MAX_BYTES = 1 << 30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN_WORD = re.compile(r"\w{0,20}[^\x00-\x7f]+\w*")


def name_of(path: Source) -> str:
    return "standard input" if str(path) == "-" else str(path)


def suffix_of(path: Source) -> str:
    """The ending that tells a file's format, in lower case and behind any `.gz`."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def read_bytes(path: Source) -> bytes:
    """A file's content, unpacked if it is gzipped. `-` is standard input."""
    try:
        data = _standard_input() if str(path) == "-" else Path(path).read_bytes()
    except FileNotFoundError:
        raise FileError(f"{path}: there is no such file") from None
    except IsADirectoryError:
        raise FileError(f"{path}: this is a folder; name a file in it") from None
    except OSError as error:
        raise FileError(f"{name_of(path)}: {error.strerror}") from None
    return _unpacked(data, name_of(path)) if data.startswith(b"\x1f\x8b") else data


def read_text(path: Source, encoding: str | None = None) -> str:
    """A file's text, with no byte-order mark and with every line ending in a newline alone."""
    return decode(read_bytes(path), name_of(path), encoding)


def read_private_text(path: Source) -> str:
    """As `read_text`, for a file that may hold a secret: no code page is guessed, and no message quotes from it."""
    data = read_bytes(path)
    if not reads_as(data, unicode_encoding(data) or "utf-8"):
        raise FileError(f"{name_of(path)}: this is not UTF-8 text; save it as UTF-8")
    return decode(data, name_of(path))


def decode(data: bytes, name: str, encoding: str | None = None, expected: Collection[str] = ()) -> str:
    """`expected` are words that the text is likely to hold, by which its code page can be told.

    A mark in the file, or valid UTF-8, comes before `encoding`, which is given once for all of a command's files.
    """
    codec = unicode_encoding(data) or (None if reads_as(data, "utf-8") else encoding)
    try:
        text = data.decode(codec or "utf-8")
    except LookupError:
        raise FileError(f"{encoding!r} is not an encoding; try utf-8, cp1252 or cp1250") from None
    except UnicodeError as error:
        if codec:
            raise FileError(f"{name}: this is not valid {codec} text ({error}); it may be cut short or mixed") from None
        text = _from_code_page(data, name, expected)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # DOS programs end a file with Ctrl-Z
    if "\x00" in text:  # fixed-width exports pad with it
        _refuse_binary(text.encode(errors="replace"), name)
        text = text.replace("\x00", "")
    return re.sub("\r+\n|\r", "\n", text) if "\r" in text else text


def unicode_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zeros of UTF-16 without one, give away."""
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec
    even, odd = data[:2000:2], data[1:2000:2]
    for zeros, others, codec in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 4 > 4 * others.count(0):
            return codec
    return None


def _from_code_page(data: bytes, name: str, expected: Collection[str]) -> str:
    """No file says which code page it is in, so the choice is shown with a word that proves it right or wrong."""
    _refuse_binary(data, name)
    if number := stray_line(data):
        raise FileError(f"{name}: line {number} is not UTF-8 as the rest is; save the file again as UTF-8")
    if not (codec := likeliest_page(data, expected)):
        raise FileError(f"{name}: its encoding is not clear; save it as UTF-8, or give --encoding, such as cp1251")
    text = data.decode(codec)
    word = _FOREIGN_WORD.search(text)
    proof = f"which gives {word[0][:40] if word else ''!r}; if that is wrong, save it as UTF-8 or give --encoding"
    tell(f"note: {name} is not UTF-8 and was read as {codec}, {proof}")
    return text


def _refuse_binary(data: bytes, name: str) -> None:
    if b"\x00" in data and re.search(rb"[\x01-\x08\x0e-\x19]", data):
        raise FileError(f"{name}: this is not a text file")


_input_read: tuple[object, bytes] | None = None


def _standard_input() -> bytes:
    # Kept, because a file is looked at once to tell its kind and again to read it.
    global _input_read
    if _input_read is None or _input_read[0] is not sys.stdin:
        _input_read = (sys.stdin, sys.stdin.buffer.read())
    return _input_read[1]


def _unpacked(data: bytes, name: str) -> bytes:
    try:
        content = gzip.GzipFile(fileobj=BytesIO(data)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise FileError(f"{name}: this gzip file is damaged ({error})") from None
    if len(content) > MAX_BYTES:
        raise FileError(f"{name}: it unpacks to more than 1 GB; split it")
    return content
