"""Show a reader's file, and say what to do on the page Your own data when one is refused."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from maintlib import examples, notebook
from maintlib.notebook._display import show_html
from maintlib.tables._grid import is_workbook

#: For each loader's options, an example that names a file's own headers.
_HEADERS = {
    "downtime_options": '{"date": "Day", "hours": "Hours lost"}',
    "visits_options": '{"time": "Inspected", "state": "Grade"}',
    "inspections_options": '{"unit": "Liner", "time": "Hours", "wear": "Depth"}',
    "lifetimes_options": '{"time": "Hours run", "failed": "Broke"}',
    "system_options": '{"unit": "Item", "price": "EUR"}',
    "jobs_options": '{"job": "Task", "target": "Points"}',
    "crew_options": '{"person": "Name", "hours": "Time"}',
}
#: The library's arguments that the page has a parameter for.
_PARAMETERS = {"states": "ratings"} | {name: name for name in ("bands", "mixing", "levels")}
_ARGUMENT = re.compile(r"\b([a-z_]+)=('[^']*'|True|False|[\d.]*\d|\[.*?\]|\(.*?\)|\{.*?\})?")


def reword(message: str, names_in_cell: set[str]) -> str:
    """Add to a message of the library how its advice is followed on this page."""
    advised = _ARGUMENT.findall(re.sub(r"no argument \w+=", "", message))
    arguments = [(name, value) for name, value in advised if name not in _PARAMETERS]
    options = next((name for name in sorted(names_in_cell) if name.endswith("_options")), None)
    for argument, parameter in _PARAMETERS.items():
        message = re.sub(rf"\b{argument}=", f"the parameter {parameter} = ", message)
    if not options:
        is_readers = any(name.endswith("_file") for name in names_in_cell)
        if arguments and not (is_readers or "export" in names_in_cell):
            return f"{message} Such an argument goes into the call in this cell."
        return message
    if "own headers" in message:
        example = _HEADERS[options]
    elif arguments:
        # Where the advice offers one argument in two ways, an example would choose for the reader.
        open_ended = {name for name, value in arguments if not value}
        examples_given = [each for each in arguments if each[0] not in open_ended]
        name, value = examples_given[0] if examples_given else (arguments[0][0], "...")
        example = f'{{"{name}": {value}}}'
    else:
        return message
    return (
        f"{message} On this page, add that to whatever the parameter {options} holds, as in "
        f"{options} = {example}"
    )


def begins(file: Any, options: dict[str, Any]) -> None:
    """Show the top of a file: enough for a title, a header and three rows."""
    if isinstance(file, pd.DataFrame):
        top_rows = notebook.table(file.head(3), significant=6)
        show_html(top_rows.to_html(), top_rows.to_string())
        return
    with open(file, "rb") as opened:
        top = opened.read(10_000)
    if is_workbook(top):
        try:
            sheet = options.get("sheet") or 0
            rows = pd.read_excel(file, sheet, header=None, nrows=5, engine="calamine")
        except Exception:  # the loader, in the next cell, says what is wrong
            return
        print(rows.to_string(header=False, index=False, na_rep=""))
        return
    usual = "utf-16" if top.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    print(*top.decode(options.get("encoding") or usual, "replace").splitlines()[:5], sep="\n")


def begins_settings(file: str | Path) -> None:
    """Show the first three settings of a TOML file."""
    lines = Path(file).read_text("utf-8", "replace").splitlines()
    print(*[line for line in lines if "=" in line.partition("#")[0]][:3], sep="\n")


def if_simulated(*files: Any) -> str:
    """Return a sentence for a caption, if any of the files is one of our examples."""
    paths = [Path(file) for file in files if not isinstance(file, pd.DataFrame)]
    small = [path.read_bytes() for path in paths if path.stat().st_size < 100_000]
    is_ours = any(examples.path(name).read_bytes() in small for name in examples.names())
    return " The example's data are simulated." if is_ours else ""
