"""Bytes from a file, and text from bytes in whatever encoding they were saved."""

import codecs
import gzip
import re
import sys
import zlib
from os import PathLike
from pathlib import Path

from ..terminal import tell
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
_WINDOWS_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gb18030", "cp949", "cp950"]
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


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """A mark in the file comes before `encoding`, since the mark cannot be wrong."""
    codec = unicode_encoding(data) or encoding
    try:
        text = data.decode(codec or "utf-8")
    except LookupError:
        raise FileError(f"{encoding!r} is not an encoding; try utf-8, cp1252 or cp1250") from None
    except UnicodeError as error:
        if codec:
            raise FileError(f"{name}: this is not valid {codec} text ({error}); it may be cut short or mixed") from None
        text = _from_code_page(data, name)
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


def _from_code_page(data: bytes, name: str) -> str:
    """No file says which code page it is in, so the choice is shown with a word that proves it right or wrong."""
    _refuse_binary(data, name)
    foreign = [(number, line) for number, line in enumerate(data.splitlines(), 1) if not line.isascii()]
    broken = [number for number, line in foreign if not _is_utf8(line)]
    if len(broken) <= len(foreign) / 2:
        raise FileError(f"{name}: line {broken[0]} is not UTF-8 as the rest is; save the file again as UTF-8")
    codec = _likeliest_page(b"\n".join(line for _, line in foreign[:500]))
    try:
        text = data.decode(codec)
    except UnicodeError:
        raise FileError(f"{name}: its encoding is not clear; save it as UTF-8, or give a sheet's --encoding") from None
    word = _FOREIGN_WORD.search(text)
    proof = f"which gives {word[0][:40] if word else ''!r}; if that is wrong, save it as UTF-8 or give --encoding"
    tell(f"note: {name} is not UTF-8 and was read as {codec}, {proof}")
    return text


def _refuse_binary(data: bytes, name: str) -> None:
    if b"\x00" in data and re.search(rb"[\x01-\x08\x0e-\x19]", data):
        raise FileError(f"{name}: this is not a text file")


def _likeliest_page(sample: bytes) -> str:
    # Statistics fail on a few accents among ids and numbers, and those are nearly always Western.
    if _looks_western(sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_WINDOWS_PAGES).best()
    return best.encoding if best else "cp1252"


def _looks_western(sample: bytes) -> bool:
    try:
        text = sample.decode("cp1252")
    except UnicodeError:
        return False
    return not re.search(r"[À-ÿ]{4}|[a-zA-Z][£¥¹³¼¾¿ƒˆ‰][a-zA-Z]|\b[£¥][a-z]|[ƒˆ‡]", text)


def _is_utf8(line: bytes) -> bool:
    try:
        line.decode()
    except UnicodeError:
        return False
    return True


_input_read: tuple[object, bytes] | None = None


def _standard_input() -> bytes:
    # Kept, because a file is looked at once to tell its kind and again to read it.
    global _input_read
    if _input_read is None or _input_read[0] is not sys.stdin:
        _input_read = (sys.stdin, sys.stdin.buffer.read())
    return _input_read[1]


def _unpacked(data: bytes, name: str) -> bytes:
    from io import BytesIO

    try:
        content = gzip.GzipFile(fileobj=BytesIO(data)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise FileError(f"{name}: this gzip file is damaged ({error})") from None
    if len(content) > MAX_BYTES:
        raise FileError(f"{name}: it unpacks to more than 1 GB; split it")
    return content
