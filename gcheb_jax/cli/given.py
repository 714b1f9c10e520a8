"""The flags that describe a filter that the user already has."""

import re
from typing import Annotated, NamedTuple

import typer

from gcheb_jax.spec.axis import Axis
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.mask import axis_of
from gcheb_jax.spec.model import Spec, changed
from gcheb_jax.spec.reading.normalize import naming
from gcheb_jax.spec.reading.values import parse_frequency
from gcheb_jax.spec.zeros import checked_zeros

_PANEL = "Your filter (with --order)"
Zeros = Annotated[
    str | None,
    typer.Option(
        "--zeros",
        metavar="LIST",
        help="Finite zeros in the spec's unit, with commas between. Empty for an all-pole filter.",
        rich_help_panel=_PANEL,
    ),
]
Prototype = Annotated[
    bool, typer.Option("--prototype", help="The zeros are prototype frequencies.", rich_help_panel=_PANEL)
]
DesignPassband = Annotated[
    str | None,
    typer.Option(metavar="RANGE", help="With a finite Q: the filter's ripple band.", rich_help_panel=_PANEL),
]
DesignReturnLoss = Annotated[
    str | None,
    typer.Option(metavar="DB", help="With a finite Q: its return loss without loss.", rich_help_panel=_PANEL),
]


class Given(NamedTuple):
    """The arguments of `search.methods.check` that follow the spec."""

    zeros: tuple[float, ...]  # prototype
    order: int
    ripple: tuple[Axis, float] | None = None  # the ripple band and its return loss, if the user gave either


def read_given(
    spec: Spec,
    zeros: str | None,
    prototype: bool = False,
    design_passband: str | None = None,
    design_return_loss: str | None = None,
) -> Given:
    if spec.order is None:
        raise SpecError("--order: missing; give the filter's number of resonators")
    ripple = _read_ripple(spec, design_passband, design_return_loss)
    axis = ripple[0] if ripple else axis_of(spec)
    omegas = []
    with naming("--zeros"):
        for text in filter(str.strip, re.split("[,;]", zeros or "")):
            value = parse_frequency(text, None if prototype else spec.unit)
            omegas.append(value if prototype else _omega(value, axis, spec))
    return Given(checked_zeros(omegas, spec.order), spec.order, ripple)


def _omega(frequency: float, axis: Axis, spec: Spec) -> float:
    if axis.low <= frequency <= axis.high:
        raise SpecError(f"{frequency:.10g} is in the passband, {axis.low:.10g} to {axis.high:.10g}")
    # Prototype zeros typed against a band-pass spec land next to DC, where no one puts a zero.
    if axis.bandpass and frequency < axis.low / 50:
        raise SpecError(
            f"{frequency:.10g} {spec.unit} is far from the passband; for prototype zeros, add --prototype"
        )
    return axis.omega(frequency)


def _read_ripple(spec: Spec, passband: str | None, return_loss: str | None) -> tuple[Axis, float] | None:
    if passband is None and return_loss is None:
        return None
    if spec.unloaded_q is None:
        raise SpecError("--design-passband and --design-return-loss need a spec with unloaded_q")
    with naming("--design-passband"):
        axis = axis_of(spec if passband is None else changed(spec, passband=passband, drift=None))
    with naming("--design-return-loss"):
        level = (spec if return_loss is None else changed(spec, return_loss_db=return_loss)).return_loss_db
    return axis, level
