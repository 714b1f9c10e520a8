from functools import partial

import pytest

from gcheb_jax.numerics.lockstep import in_lockstep


def doubled(times, ask):
    value = times
    for _ in range(times):
        value = ask(value)
    return value


def test_batches_follow_the_order_of_the_searches():
    batches = []

    def answer(requests):
        batches.append(requests)
        return [2 * request for request in requests]

    assert in_lockstep([partial(doubled, times) for times in (3, 0, 1, 2)], answer) == [24, 0, 2, 8]
    assert batches == [[3, 1, 2], [6, 4], [12]]


def test_an_error_on_either_side_is_raised_and_leaves_no_search_waiting():
    with pytest.raises(ZeroDivisionError):
        in_lockstep([partial(doubled, 2)] * 3, lambda requests: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        in_lockstep([partial(doubled, 2), lambda ask: ask(1) / 0], list)
