"""Turn a file's bytes into text, and keep a name as text in a file."""

import codecs
import re
from os import PathLike
from pathlib import Path

import charset_normalizer

from maintlib import _checks

MAX_BYTES = 200_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# What Windows saves as "ANSI", for text that does not look Western European. Ties go to the first.
_CODE_PAGES = "cp1250 cp1251 cp1254 cp1253 cp932 gb18030 cp949 cp950 cp1255 cp1256 cp1257 cp1252"
# A few names are too little for the detector, but accents that come singly are a sure enough sign.
_WESTERN = re.compile(r"(?:[\0-\x7f]|[À-ÿšžœ€’‘“”–—°µ£§²·«»…±®©™\xa0]{1,3}+(?![^\0-\x7f]))*+")
# These bytes are letters in Central Europe, but not where they end a unit or a number, as in m³.
_RAISED = re.compile(r"(?:(?<=[\dm ])|(?<=ft|in))[³¼½¾](?![^\W\d])")


def read_bytes(path: str | PathLike[str], limit: int = MAX_BYTES) -> bytes:
    """Return a file's bytes, unless there are too many."""
    if Path(path).stat().st_size > limit:
        raise ValueError(f"The file is larger than the limit of {limit // 10**6} MB.")
    return Path(path).read_bytes()


def decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """Return the text, and the name of its code page if that had to be detected."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not marked and data[:2000].count(0) > len(data[:2000]) / 4:  # UTF-16 with no mark
        marked = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    detected = None
    try:
        text = data.decode(encoding or marked or "utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        detected = None if encoding or marked else _detect(data)
        if not detected:
            raise ValueError(f"The file is not readable text ({error}). Set encoding=.") from None
        text = data.decode(detected)
    if "\0" in text:
        raise ValueError(
            "The file holds NUL bytes, so it is not plain text. Save it as CSV or xlsx."
        )
    return text.lstrip("\ufeff").rstrip("\x1a"), detected


def _detect(data: bytes) -> str | None:
    """Return the code page that gives the least garbled text."""
    as_utf8 = data.decode("utf-8", "replace")
    if as_utf8.count("\ufffd") * 3 < len(as_utf8) - len(as_utf8.encode("ascii", "ignore")):
        line = as_utf8.count("\n", 0, as_utf8.index("\ufffd")) + 1
        raise ValueError(
            f"Line {line} has a stray byte that is not UTF-8. Retype it, or set encoding=."
        )
    # Lines of plain ASCII are no evidence, and would drown out the few that are.
    evidence = b"\n".join(dict.fromkeys(line for line in data.splitlines() if not line.isascii()))
    if _WESTERN.fullmatch(_RAISED.sub("", evidence[:100_000].decode("cp1252", "replace"))):
        return "cp1252" if "\ufffd" not in data.decode("cp1252", "replace") else None
    matches = charset_normalizer.from_bytes(
        evidence[:100_000].rpartition(b"\n")[0] if len(evidence) > 100_000 else evidence,
        cp_isolation=_CODE_PAGES.split(),
        threshold=1,
    )
    rank = {
        page: (round(match.chaos + _symbols(str(match)), 1), match.chaos, -match.coherence)
        for match in matches
        for page in match.could_be_from_charset
    }
    for page in sorted(_CODE_PAGES.split(), key=lambda page: rank.get(page, (9, 0, 0))):
        try:
            data.decode(page)
        except UnicodeDecodeError:
            continue
        return page
    return None


def _symbols(text: str) -> float:
    """Return the share of non-letters outside ASCII, which the wrong code page makes large."""
    foreign = [character for character in text if not character.isascii()]
    return sum(not character.isalpha() for character in foreign) / max(len(foreign), 1)


def code_page_warning(page: str, sample: str) -> str:
    """Say which code page was taken, since several can fit the same bytes."""
    return f"It is not UTF-8. Read as {page}, it says {sample!r}. If not, set encoding=."


def read_text(path: str | PathLike[str], encoding: str | None = None) -> str:
    """Return up to 10 MB of text, from UTF-8, UTF-16 or a Windows code page.

    A code page that had to be detected is named in a warning.
    """
    text, detected = decode(read_bytes(path, 10_000_000), encoding)
    if detected:
        sample = next(line for line in text.splitlines() if not line.isascii())
        _checks.warn(f"{Path(path).name}: {code_page_warning(detected, sample)}")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def as_cell_text(name: str) -> str:
    """Mark a name like =A1 as text, or a spreadsheet would run it as a formula."""
    return f"'{name}" if name.lstrip().startswith(tuple("=+-@'")) else name
