"""The checks of what is passed to the core, in a file for each model.

What cannot work raises a ValueError. What is only doubtful gets a warning, which says
what we assumed. A function that begins with `guarded` wraps a rule of the reader's own,
so that the rule gets copies to work on, and its answers are checked.
"""

import inspect
import warnings


def warn(message: str) -> None:
    """Give a warning that points to the user's own line, however deep it arose."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "maintlib":
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)
