"""Write text so that pdflatex prints it as it stands."""

import re
import unicodedata

_LATEX = {char: f"\\{char}" for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # at the start of a row, these two would belong to the line break before it
    "*": "{*}",
    "\n": " ",
    "\u00a0": "~",
    "–": "--",
    "—": "---",
    "−": "$-$",
    "≠": r"$\neq$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "←": r"$\leftarrow$",
    "→": r"$\rightarrow$",
}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
for _letter in _GREEK:
    _name = unicodedata.name(_letter).split()[-1].lower().replace("lamda", "lambda")
    _LATEX[_letter] = f"$\\{_name.title() if _letter.isupper() else _name}$"
for _letter in map(chr, range(0x2070, 0x209D)):  # the raised and the lowered letters and digits
    _plain = unicodedata.normalize("NFKC", _letter)
    if _plain.isascii():
        _LATEX[_letter] = f"\\text{'super' if _letter < '₀' else 'sub'}script{{{_plain}}}"
# With its default fonts, pdflatex knows the Latin alphabets, all but a few letters, and six signs.
_KNOWN = {*map(chr, [*range(0x20, 0x7F), *range(0xA0, 0x180)]), *"\t‘’“”…€", *_LATEX}
_KNOWN -= set("«»ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ")


def as_text(value: object, math: bool) -> str:
    """Return LaTeX for some text. With `math`, whatever stands between two $ signs is kept."""
    text = unicodedata.normalize("NFC", str(value))
    pieces = re.split(r"(\$[^$]+\$)", text) if math else [text]  # every second is a formula
    pieces[::2] = ("".join(_LATEX.get(char, char) for char in piece) for piece in pieces[::2])
    return "".join(pieces)


def as_written(value: object) -> str:
    """Return what is LaTeX already. Only a bare % is mended, which would hide the rest."""
    return re.sub(r"(?<!\\)%", r"\\%", str(value))


def unknown_letters(latex: str) -> list[str]:
    """Return the characters at which pdflatex would stop."""
    return sorted(set(latex) - _KNOWN)
