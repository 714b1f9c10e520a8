"""Run each kind of work on a thread of its own, report its progress, and drop it when nobody waits.

An answer is a stream of JSON lines: any number with `progress`, and then one with `answer` or `error`.
The page hangs up on a question that is stale, and that is what stops the work.
"""

import asyncio
import logging
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from pydantic_core import to_json

from gcheb_jax.report.text.quantities import counted
from gcheb_jax.search.progress import observed_by
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.web.question import is_field

_PROGRESS_SECONDS = 0.25


class _Abandoned(BaseException):
    """Unwinds a job that nobody waits for. It is no `Exception`, so that nothing on the way handles it."""


class Job:
    def __init__(self) -> None:
        self.progress = ""
        self.is_abandoned = False

    def report(self, progress: str) -> None:
        """Say what is being done. An abandoned job ends here."""
        if self.is_abandoned:
            raise _Abandoned
        self.progress = progress

    @contextmanager
    def stage(self, total: int, name: str) -> Iterator[Callable[[int], None]]:
        """Yields a function to call with each number of steps that have been done."""
        done = 0

        def advance(steps: int) -> None:
            nonlocal done
            done += steps
            self.report(f"{name}: {min(done / total, 1):.0%}")

        advance(0)
        yield advance


Work = Callable[[Job], dict[str, Any]]


class Workers:
    def __init__(self, is_stopping: Callable[[], bool]) -> None:
        self._is_stopping = is_stopping
        self._threads: dict[Hashable, ThreadPoolExecutor] = defaultdict(lambda: ThreadPoolExecutor(1))

    async def answer(self, kind: Hashable, work: Work) -> AsyncIterator[bytes]:
        """Work waits only for earlier work of its own kind."""
        job = Job()
        last_line = asyncio.wrap_future(self._threads[kind].submit(_last_line, work, job))
        try:
            while not self._is_stopping():
                await asyncio.wait([last_line], timeout=_PROGRESS_SECONDS)
                if last_line.done():
                    yield last_line.result()
                    return
                yield _line({"progress": job.progress})
        finally:
            job.is_abandoned = True
            last_line.cancel()


def error_line(error: Exception) -> bytes:
    """Beside its field, an error needs only its cause."""
    if isinstance(error, SpecError) and is_field(error.key or ""):
        return _line({"error": {"text": error.cause, "field": error.key}})
    return _line({"error": {"text": str(error), "field": None}})


def _last_line(work: Work, job: Job) -> bytes:
    def show_solve(order: int, zero_count: int) -> None:
        job.report(f"Trying order {order} with {counted(zero_count, 'zero')}")

    try:
        with observed_by(show_solve):
            return _line({"answer": work(job)})
    except _Abandoned:
        return b""
    except (SpecError, ArithmeticError) as error:
        return error_line(error)
    except Exception as error:
        logging.getLogger("gcheb_jax").exception("the page's question could not be answered")
        return error_line(
            RuntimeError(f"A fault in gcheb ({type(error).__name__}); the terminal has details.")
        )


def _line(message: dict[str, Any]) -> bytes:
    return to_json(message, inf_nan_mode="null", fallback=lambda array: array.tolist()) + b"\n"
