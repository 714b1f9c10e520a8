"""Design a stream of specs in blocks, so that memory is bounded and one failure stops nothing."""

import zlib
from collections.abc import Iterable, Iterator
from typing import TypeVar

from gcheb_jax.cli.hosts import Hosts, reporting_lost_hosts
from gcheb_jax.search.result import Design
from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.model import Spec, is_plain_mask

Tag = TypeVar("Tag")

_BLOCK = 2048
# What a spec counts for in a block, so that results come every few seconds with any method.
_WEIGHTS = {"exchange": 1, "goldstein": 8, "gradient": 16, "fixed-step": 64}
_CONSTRAINED_WEIGHT = 64


def designed_blocks(
    jobs: Iterable[tuple[Tag, Spec | Exception]], method: str, hosts: Hosts
) -> Iterator[list[tuple[Tag, Design | Exception]]]:
    """For each job in order, its tag with its design, or with why there is none."""
    block, weight = [], 0
    for tag, spec in jobs:
        block.append((tag, spec))
        is_constrained = isinstance(spec, Spec) and not is_plain_mask(spec)
        weight += _CONSTRAINED_WEIGHT if is_constrained else _WEIGHTS[method]
        if weight >= _BLOCK * hosts.total:
            _check_same_on_all(hosts, block, method)
            yield _designed(block, method, hosts)
            block, weight = [], 0
    _check_same_on_all(hosts, block, method)
    if block:
        yield _designed(block, method, hosts)


def _check_same_on_all(hosts: Hosts, block: list[tuple[Tag, Spec | Exception]], method: str) -> None:
    """A host with other specs would hand the rest answers to the wrong questions."""
    if hosts.total > 1:
        own = [len(block), zlib.crc32(ascii([method, *(spec for _, spec in block)]).encode())]
        if any(other != own for other in hosts.gathered(*own)):
            raise refusal("--hosts", "the hosts have different specs or flags; give each the same")


@reporting_lost_hosts()
def _designed(
    block: list[tuple[Tag, Spec | Exception]], method: str, hosts: Hosts
) -> list[tuple[Tag, Design | Exception]]:
    specs = [spec for _, spec in block if isinstance(spec, Spec)]
    designs: Iterator[Design] = iter(())
    if specs:
        devices = hosts.devices()
        from gcheb_jax.search.design_many import design_many

        try:
            designs = iter(design_many(specs, method, devices=devices))
        except ArithmeticError as error:
            if len(block) == 1:
                return [(block[0][0], error)]
            return [result for job in block for result in _designed([job], method, hosts)]
    return [(tag, next(designs) if isinstance(spec, Spec) else spec) for tag, spec in block]
