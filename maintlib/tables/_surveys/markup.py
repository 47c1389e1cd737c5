"""Read the XML inside an xlsx or ods file, which is a zip archive."""

import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

_PIECE = 1_000_000  # bytes


def pieces(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    """Yield a file's text in pieces that fit in memory, with no tag cut in two."""
    with archive.open(path) as file:
        last_tag = b""
        while text := file.read(_PIECE):
            cut = max(text.rfind(b"<"), 0)
            yield last_tag + text[:cut]
            last_tag = text[cut:]
        yield last_tag


def bare(name: str) -> str:
    """Return an XML name without its namespace."""
    return name.rpartition("}")[2]


def attributes(element: ElementTree.Element) -> dict[str, str]:
    """Return an element's attributes, by their names without the namespace."""
    return {bare(key): value for key, value in element.items()}
