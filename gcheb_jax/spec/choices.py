"""Which methods there are, and which specs each can take."""

from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec

METHODS = ("exchange", "goldstein", "gradient", "fixed-step")


def check_method(spec: Spec | MultiplexerSpec, method: str) -> None:
    check_method_name(method)
    if isinstance(spec, MultiplexerSpec):
        if method != "exchange":
            require_one_filter(spec, f"the {method} method")
        return
    require_mask(spec)
    if method != "exchange":
        require_one_passband(spec, f"the {method} method")
    if method in ("goldstein", "fixed-step"):
        require_lossless(spec, f"the {method} method")


def check_method_name(method: str) -> None:
    if method not in METHODS:
        raise refusal("method", f"{method!r} is unknown; use one of {', '.join(METHODS)}")


def require_one_filter(spec: object, who: str) -> None:
    if isinstance(spec, MultiplexerSpec):
        raise refusal("channels", f"{who} is for one filter, and this is a multiplexer; choose a channel")


def check_spec(spec: object) -> None:
    require_one_filter(spec, "this")
    if not isinstance(spec, Spec):
        raise refusal("spec", f"must be a Spec, from Spec.from_dict or load_spec, not {type(spec).__name__}")


def require_mask(spec: Spec) -> None:
    """For whatever places zeros, or weighs one filter against another."""
    check_spec(spec)
    if not spec.stopbands:
        raise refusal(
            "stopbands",
            "there is no stopband, and so nothing to design to; give at least one. "
            "`gcheb synth` and `gcheb check` take an order without a mask",
        )


def require_one_passband(spec: Spec, who: str) -> None:
    require_one_filter(spec, who)
    check_spec(spec)
    if spec.passbands:
        raise refusal("passbands", f"{who} is for a filter with one passband, and this spec has several")


def require_lossless(spec: Spec, who: str) -> None:
    """For whatever works on the closed form of the generalized Chebyshev filter."""
    require_one_passband(spec, who)
    if spec.unloaded_q is not None:
        raise refusal("unloaded_q", f"{who} works on the lossless response, and cannot honour a finite Q")
