"""Telling which Windows code page a text that is not UTF-8 was saved in."""

import re
from collections.abc import Collection

_LATIN = ["cp1252", "cp1250", "cp1254", "cp1257"]
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
_NOT_WESTERN = re.compile(r"[a-zA-Z][£¥¹³¼¾¿ƒˆ‰][a-zA-Z]|\b[£¥][a-z]|[ƒˆ‡þð]")
_SAMPLE_LINES = 500
_LEAST_EVIDENCE = 24
"""Bytes of another script below which statistics would only guess."""


def reads_as(data: bytes, codec: str) -> bool:
    try:
        data.decode(codec)
    except UnicodeError:
        return False
    return True


def stray_line(data: bytes) -> int | None:
    """The first line that is not UTF-8, if most of the text is."""
    lines = [(number, line) for number, line in enumerate(data.splitlines(), 1) if not line.isascii()]
    broken = [number for number, line in lines if not reads_as(line, "utf-8")]
    text = b"".join(line for _, line in lines[:_SAMPLE_LINES]).decode(errors="replace")
    accents, undecodable = len(re.findall("[À-ÿ]", text)), text.count("\ufffd")
    return broken[0] if len(broken) <= len(lines) / 2 or accents >= undecodable else None


def likeliest_page(data: bytes, expected: Collection[str]) -> str | None:
    """By the `expected` words that it reveals, or else by the look of the text."""
    pages = [page for page in (*_LATIN, *_OTHER_SCRIPTS) if reads_as(data, page)]
    lines = list(dict.fromkeys(line for line in data.splitlines() if not line.isascii()))
    sample = b"\n".join(lines[:_SAMPLE_LINES])
    words = {word.casefold() for word in expected if not word.isascii()}
    texts = {page: sample.decode(page).casefold() for page in pages}
    found = {page: sum(word in text for word in words) for page, text in texts.items()}
    if len(pages := [page for page in pages if found[page] == max(found.values())]) == 1 and found[pages[0]]:
        return pages[0]
    # Accents stand among plain letters, and other scripts in whole words.
    runs = re.findall(rb"[\x80-\xff](?:[@-~]?[\x80-\xff]){3,}", sample)
    runs = [run for run in runs if re.search(rb"[\x80-\xff]{3}", run)]
    if 2 * sum(map(len, runs)) > len(re.findall(rb"[\x80-\xff]", sample)):
        # Read as Korean, Chinese is strewn with ideographs, which Korean itself hardly uses.
        not_korean = re.search("[\u4e00-\u9fff]", texts.get("cp949", ""))
        others = [page for page in pages if page in _OTHER_SCRIPTS and not (page == "cp949" and not_korean)]
        return _by_statistics(sample, others) if sum(map(len, runs)) >= _LEAST_EVIDENCE else None
    # Statistics fail on a few accents among ids and numbers, and those are nearly always Western.
    if "cp1252" in pages and not _NOT_WESTERN.search(sample.decode("cp1252")):
        return "cp1252"
    return _by_statistics(sample, pages)


def _by_statistics(sample: bytes, pages: list[str]) -> str | None:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=pages).best() if pages else None
    return best.encoding if best else None
