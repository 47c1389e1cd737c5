"""Show the top of a reader's file, on the page Your own data."""

from pathlib import Path
from typing import Any

import pandas as pd

from maintlib import examples, notebook
from maintlib.notebook._display import show_html
from maintlib.tables._grid import is_workbook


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
