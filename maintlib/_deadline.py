"""A time limit for the exact solvers, and a way to run HiGHS that Ctrl-C can stop."""

import atexit
import math
import sys
import threading
import time
from typing import TYPE_CHECKING, Any

from maintlib import _checks

if TYPE_CHECKING:
    import highspy

DEFAULT_LIMIT = 60.0  # seconds
_GRACE = 1.0  # seconds for HiGHS to notice that it should stop


class TimeLimitError(ValueError):
    """The time ran out before an optimum was proved. `best` holds what was found, if anything."""

    best: Any = None


class Deadline:
    """The moment at which a solve must give up."""

    def __init__(self, time_limit: float = math.inf) -> None:
        self.seconds = _checks.number("time_limit", time_limit, positive=True, infinite=True)
        # Unlike `time.monotonic`, this clock has fine ticks on Windows too.
        self._end = time.perf_counter() + self.seconds

    def check(self) -> None:
        """Raise a TimeLimitError if the time is up."""
        if time.perf_counter() >= self._end:
            raise TimeLimitError

    def error(self, findings: str, advice: str, best: object = None) -> TimeLimitError:
        """Return the error for the user, which says what was found and what to do."""
        error = TimeLimitError(
            f"No optimum was proved within the time limit of {self.seconds:g} s. {findings} Raise "
            f"time_limit=, which is in seconds, or {advice}."
        )
        error.best = best
        return error

    def run(self, highs: "highspy.Highs") -> None:
        """Let HiGHS solve its model, or stop it at the deadline with the best point that it has.

        Python cannot react to Ctrl-C while it is inside a library's compiled code. So HiGHS works
        in a second thread, and this one only waits.
        """
        import highspy

        self.check()
        is_unwanted = threading.Event()
        is_done = threading.Event()

        def ask(event: Any) -> None:
            event.interrupt(is_unwanted.is_set())

        def work() -> None:
            try:
                highs.run()
                highspy.Highs.resetGlobalScheduler(False)  # or the thread may not end, on Windows
            finally:
                is_done.set()

        # HiGHS may count the time of its earlier runs too.
        left = self._end - time.perf_counter()
        highs.setOptionValue("time_limit", highs.getRunTime() + max(left, 1e-3))
        highs.cbMipInterrupt.subscribe(ask)
        worker = threading.Thread(target=work, daemon=True)
        worker.start()
        try:
            while not is_done.wait(0.05) and time.perf_counter() < self._end:
                pass
        finally:
            is_unwanted.set()
            if not (has_stopped := is_done.wait(_GRACE)):
                atexit.register(_wait_for, worker)
        if not has_stopped:  # it will after the step in hand, but until then it must not be touched
            raise TimeLimitError
        highs.cbMipInterrupt.unsubscribe(ask)


def _wait_for(worker: threading.Thread) -> None:
    """Let HiGHS finish its step before Python ends, or the process could abort.

    After a Ctrl-C that nothing has caught, ending at once matters more.
    """
    if not isinstance(getattr(sys, "last_value", None), KeyboardInterrupt):
        worker.join()
