"""Design a stream of specs in blocks, so that memory is bounded and one failure stops nothing."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.search.result import Design
from gcheb_jax.spec.model import Spec, is_plain_mask

Tag = TypeVar("Tag")

_BLOCK = 2048
# What a spec counts for in a block, so that results come every few seconds with any method.
_WEIGHTS = {"exchange": 1, "goldstein": 8, "fixed-step": 64, "gradient": 512}


def designed_blocks(
    jobs: Iterable[tuple[Tag, Spec | Exception]], method: str, device: str | None
) -> Iterator[list[tuple[Tag, Design | Exception]]]:
    """For each job in order, its tag with its design, or with why there is none."""
    block, weight = [], 0
    for tag, spec in jobs:
        block.append((tag, spec))
        constrained = isinstance(spec, Spec) and not is_plain_mask(spec)
        weight += _WEIGHTS["gradient" if constrained else method]
        if weight >= _BLOCK:
            yield _designed(block, method, device)
            block, weight = [], 0
    if block:
        yield _designed(block, method, device)


def _designed(
    block: list[tuple[Tag, Spec | Exception]], method: str, device: str | None
) -> list[tuple[Tag, Design | Exception]]:
    specs = [spec for _, spec in block if isinstance(spec, Spec)]
    designs: Iterator[Design] = iter(())
    if specs:
        start_jax(device)
        from gcheb_jax.search.batch import design_many

        try:
            designs = iter(design_many(specs, method))
        except ArithmeticError as error:
            if len(block) == 1:
                return [(block[0][0], error)]
            return [result for job in block for result in _designed([job], method, device)]
    return [(tag, next(designs) if isinstance(spec, Spec) else spec) for tag, spec in block]
