"""What the words in a record of lives mean. A cell is matched whole, and never guessed silently."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from maintlib.tables._cells import FAILED, FLAGS, UNFINISHED, as_word, tidy, written
from maintlib.tables._loading import Loading

Words = Mapping[str, str] | None

#: The list that the page on file formats shows.
KNOWN = {
    "failed": FAILED,
    "suspended": UNFINISHED,
    "fitted": ["fitted", "installed", "new"],
    "replaced": ["replaced", "replacement", "preventive", "planned", "pm"],
    "removed": ["removed"],
    "left": ["left"],
    "interval": ["interval"],
}


def _listed(*meanings: str) -> dict[str, str]:
    return {word: meaning for meaning in meanings for word in KNOWN[meaning]}


def _flags(**meanings: str) -> dict[str, str]:
    return {word: meaning for flag, meaning in meanings.items() for word in FLAGS[flag]}


_FAILURES = _flags(yes="failed", failed="failed")
#: The words whose meaning is sure, in each kind of column.
_SURE = {
    "failed": _listed("left", "interval")
    | _FAILURES
    | _flags(no="suspended", suspended="suspended"),
    "censored": _listed("failed", "suspended") | _flags(yes="suspended", no="failed"),
    "mode": _listed("failed", "suspended") | {"": "suspended"},
    "event": _listed("replaced", "fitted", "removed") | _FAILURES,
}
#: Patterns of doubtful words. The format promises that these load, so they get only a warning.
_LIKELY = {
    "mode": {
        "suspended": "c|s|n|no|false|right|none",
        "replaced": "|".join(KNOWN["replaced"]),
        "removed": "removed",
    },
    "event": {
        "fitted": "(fit|install|new).*",
        "removed": "remov.*",
        "replaced": "(replac|prevent|plan|pm).*",
    },
}
_CODE = re.compile(r"\w|-?\d+|yes|no|true|false")  # which means nothing by itself
_LEFT = "'left' (found failed then, having failed at some earlier age)"
_CHOICES = {
    "failed": f"'failed' (at that very age), {_LEFT}, 'suspended' or 'removed'",
    "censored": "'failed', 'suspended' or 'removed'",
    "two ages": f"'interval' (failed between the two ages), {_LEFT} or 'suspended'",
    "mode": "'failed' (which makes it the name of a way of failing), 'suspended' or 'removed'",
    "event": f"'failed', {_LEFT}, 'replaced', 'fitted' or 'removed'. Leave out any other event "
    "with where=",
}


def meanings(
    table: Loading, column: str, words: Words, cells: pd.Series | None = None
) -> pd.Series:
    """Return what each row's word means, as a key of `KNOWN`. `cells` stands in for the column."""
    cells = (table.values[column] if cells is None else cells).fillna("")
    given = _checked(words)
    sure = _SURE[column] | {as_word(word): meaning for word, meaning in given.items()}
    found: dict[str, str | None] = {}
    doubtful: dict[str, str | None] = {}  # with the meaning to suggest, if any
    for word in cells.unique():
        key = as_word(word)
        if key not in sure and key != "none" and not written(word):  # such as NA
            key = ""
        meaning = given.get(word) or sure.get(key)
        if meaning:
            found[word] = meaning
        elif column == "mode" and not _likely(column, key):  # it names a way of failing
            found[word] = "failed"
        else:
            found[word] = doubtful[word] = _likely(column, key)
    if column != "mode":
        doubtful |= dict.fromkeys(_unsettled_codes(found, given, _SURE[column]))

    header = table.header(column) or repr(column)
    table.notes[f"words in {header}"] = _spelt(found)
    choices = _CHOICES["two ages" if "last_good" in table.values else column]
    advice = f"words={_spelt(given | doubtful)}. Each may be {choices}"
    if column in ("failed", "censored"):
        _refuse_dates(table, column, cells, [word for word in found if not found[word]])
    why = f"has no known meaning here. Fill in {advice}"
    table.require(column, cells.map(found).notna(), why, skip=False)
    if doubtful:
        read = " and ".join(f"{word!r} is read as {found[word]!r}" for word in list(doubtful)[:10])
        note = f"In {header}, {read}, which may be wrong. Confirm or correct that in {advice}."
        table.warn("doubtful words", note, gravity=1)
    return cells.map(found)


def _refuse_dates(table: Loading, column: str, cells: pd.Series, unknown: list[str]) -> None:
    """Explain a column that gives the day of a failure, where a word was wanted."""
    dates = [word for word in unknown if re.match(r"\d{1,4}\W\w{1,9}\W\d{2,4}|\d{8}$", word)]
    if len(dates) > len(unknown) / 3:
        header = table.header(column)
        # A cell with no date may hold a dash or a word, so it is not enough that it is filled.
        code = f"log['yes or no'] = log[{header}].map(str).str.contains('[1-9]')"
        arguments = f"{column}='yes or no'"
        if column == "failed" and "removed" in table.values:  # the life ends on that day
            removed = table.header("removed")
            code += f"; log['ended'] = log[{header}].where(log['yes or no'], log[{removed}])"
            arguments += ", removed='ended'"
        why = (
            "is a date, but this column should say yes or no. Read the file into a DataFrame "
            f"named log, run {code}, and pass {arguments}"
        )
        table.reject(column, int(np.argmax(cells.isin(dates))), why)


def _likely(column: str, word: str) -> str | None:
    patterns = _LIKELY.get(column, {})
    return next((meaning for meaning in patterns if re.fullmatch(patterns[meaning], word)), None)


def _unsettled_codes(
    found: Mapping[str, str | None], given: Mapping[str, str], usual: Mapping[str, str]
) -> list[str]:
    """Return the codes whose usual meaning is in doubt, because the file has codes of its own.

    Beside 0, a 1 means "failed". But beside a 2 that is unknown, or that means "failed" itself, it
    probably does not. The same holds for an F beside a T.
    """
    codes = {word: as_word(word) for word in found if _CODE.fullmatch(as_word(word))}
    own = {found[word] for word, key in codes.items() if found[word] != usual.get(key, "")}
    if len(set(found.values())) == 1:  # any word of the user's own should have an opposite
        own |= {found[word] for word in found if as_word(word) not in usual}
    stated = set(map(as_word, given))
    unstated = [word for word, key in codes.items() if key not in stated]
    return [word for word in unstated if None in own or found[word] in own]


def may_deny_failure(mode: str) -> bool:
    """Tell whether a mode holds a word for a sound part, as "not failed" and "still running" do."""
    sound = {"not", "no", "ok", "good", "service", *_listed("suspended", "replaced", "removed")}
    return bool(sound & set(re.findall(r"\w+", mode.casefold())))


def _checked(words: Words) -> dict[str, str]:
    """Return the user's words, each with one of the keys of `KNOWN`."""
    if not isinstance(words, Mapping | None):
        raise ValueError(f"words must be like {{'Survived': 'suspended'}}, not {words!r}.")
    known = _listed(*KNOWN)
    for word, meaning in (words or {}).items():
        if not isinstance(meaning, str) or as_word(meaning) not in known:
            raise ValueError(
                f"In words=, {word!r} must mean one of {list(KNOWN)}, not {meaning!r}."
            )
    return {tidy(word): known[as_word(meaning)] for word, meaning in (words or {}).items()}


def _spelt(words: Mapping[str, str | None], most: int = 200) -> str:
    """Return words as the user would type them, with ... where a meaning is still needed."""
    pairs = [
        f"{word!r}: {meaning!r}" if meaning else f"{word!r}: ..." for word, meaning in words.items()
    ]
    more = f" and {len(pairs) - most:,} more" if len(pairs) > most else ""
    return "{" + ", ".join(pairs[:most]) + "}" + more
