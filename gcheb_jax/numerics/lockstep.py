"""Run many searches that are plain Python, and hand their requests to a device in batches.

Each search has a thread, which waits while its request is answered. A batch is formed once every search
has asked or ended, so its content does not depend on timing, and several hosts form the same batches.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any, TypeVar

_Found = TypeVar("_Found")
Ask = Callable[[Any], Any]


def in_lockstep(
    searches: Sequence[Callable[[Ask], _Found]], answer: Callable[[list[Any]], Sequence[Any]]
) -> list[_Found]:
    """The result of each search.

    Args:
        searches: Each is given a function that takes a request and returns its answer.
        answer: Answers a batch of requests, which come in the order of the searches.
    """
    outboxes: list[SimpleQueue[tuple[Any, Future] | None]] = [SimpleQueue() for _ in searches]

    def run(search: Callable[[Ask], _Found], outbox: SimpleQueue) -> _Found:
        def ask(request: Any) -> Any:
            outbox.put((request, reply := Future()))  # type: ignore[var-annotated]
            return reply.result()

        try:
            return search(ask)
        finally:
            outbox.put(None)

    with ThreadPoolExecutor(max(len(searches), 1)) as pool:
        results = [pool.submit(run, *pair) for pair in zip(searches, outboxes, strict=True)]
        _serve(outboxes, answer)
    return [result.result() for result in results]


def _serve(outboxes: list[SimpleQueue], answer: Callable[[list[Any]], Sequence[Any]]) -> None:
    """Answer round after round. After an error or an interrupt, release every search before raising it."""
    asked: dict[SimpleQueue, Any] = {}
    running = list(outboxes)
    try:
        while running:
            for outbox in list(running):
                if (message := outbox.get()) is None:
                    running.remove(outbox)
                else:
                    asked[outbox] = message
            answers = answer([request for request, _ in asked.values()]) if asked else []
            for outbox, found in zip(list(asked), answers, strict=True):
                asked.pop(outbox)[1].set_result(found)
    finally:
        for outbox in running:
            message = asked.get(outbox) or outbox.get()
            while message is not None:
                message[1].set_exception(CancelledError())
                message = outbox.get()
