"""Read numbers out of a page's Markdown, so that a test holds the very text that is published."""

import re

import nbformat
from pages import notebook_path

WORDS = {"eleven": 11, "twelve": 12, "thirty": 30, "forty": 40} | {
    word: value
    for value, word in enumerate(
        ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]
    )
}
NUMBER = rf"((?<![\d.])[−+]?\d+(?:,\d{{3}})*(?:\.\d+)?(?!\.?\d)|\b(?i:{'|'.join(WORDS)})\b)"


class Prose:
    """The Markdown of a page. In a phrase, each # stands for a number, in digits or in words."""

    def __init__(self, page, text=None):
        self.page = page
        if text is None:
            cells = nbformat.read(notebook_path(page), 4).cells
            text = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
        self.text = " ".join(re.sub(r"[*$]", "", text).replace("{,}", ",").split())

    def holds(self, phrase, *values):
        """Require the phrase to have these values wherever it stands, to the digits it shows."""
        for written in self._find(phrase):
            for text, value in zip(written, values, strict=True):
                decimals = len(text.partition(".")[2])
                assert abs(as_number(text) - value) <= 0.5001 * 10**-decimals, (
                    f"In '{phrase}', {self.page} has {text} where we compute {value}."
                )

    def numbers(self, phrase):
        """Return the numbers of a phrase, such as the inputs of a case that is worked by hand."""
        (written,) = set(self._find(phrase))
        return list(map(as_number, written))

    def _find(self, phrase):
        pattern = NUMBER.join(map(re.escape, phrase.split("#")))
        found = [match.groups() for match in re.finditer(pattern, self.text)]
        assert found, f"{self.page} no longer says '{phrase}'. Give this test the new words."
        return found


def as_number(text):
    if text.lower() in WORDS:
        return WORDS[text.lower()]
    digits = text.replace(",", "").replace("−", "-")
    return float(digits) if "." in digits else int(digits)
