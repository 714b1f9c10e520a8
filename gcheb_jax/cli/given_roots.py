"""The flags that describe someone's own filter, where the spec has several passbands."""

from typing import TYPE_CHECKING, Any, NamedTuple

from gcheb_jax.spec.describe import describe_passband
from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.mask import has_open_passband, passband_map, passbands_of
from gcheb_jax.spec.model import Spec

if TYPE_CHECKING:
    from gcheb_jax.search.result import Design


class GivenRoots(NamedTuple):
    order: int
    zeros: tuple[Any, ...]
    reflection_zeros: tuple[Any, ...] | None  # None if they are to be designed
    return_loss_db: float | None

    def judged(self, spec: Spec) -> "Design":
        """Call `start_jax` first."""
        from gcheb_jax.search.multiband.given import judged_roots, with_best_reflection_zeros

        if self.reflection_zeros is None:
            return with_best_reflection_zeros(spec, self.order, self.zeros)
        return judged_roots(spec, self.order, self.zeros, self.reflection_zeros, self.return_loss_db)


def checked_roots(spec: Spec, given: GivenRoots) -> GivenRoots:
    order, zeros, reflection_zeros, return_loss_db = given
    _check_zeros(spec, order, zeros)
    if reflection_zeros is None and return_loss_db is not None:
        raise refusal("--design-return-loss", "needs --reflection-zeros, where there are several passbands")
    if reflection_zeros is not None:
        count = len(reflection_zeros)
        if count > order or (count < order and len(zeros) < order):
            raise refusal("--reflection-zeros", f"this filter of order {order} has {order}, not {count}")
        if not set(zeros).isdisjoint(reflection_zeros):
            raise refusal("--reflection-zeros", "one of them is among the --zeros too, and the two cancel")
    return given


def _check_zeros(spec: Spec, order: int, zeros: tuple[Any, ...]) -> None:
    if len(zeros) > order:
        raise refusal("--zeros", f"order {order} allows at most {order} finite zeros, not {len(zeros)}")
    if len(zeros) < order and has_open_passband(spec):
        raise refusal("--zeros", f"a filter that passes DC or infinity has one for each resonator: {order}")
    for notch in passband_map(spec).notches(zeros):
        for low, high in passbands_of(spec):
            if low <= notch <= high:
                band = describe_passband(low, high, spec.unit)
                raise refusal("--zeros", f"{notch:.10g} is in the passband, {band}")
