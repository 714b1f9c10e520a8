"""A synthesis as a Touchstone file, written by scikit-rf."""

import json
from typing import Any

from gcheb_jax.report.files.output import touchstone_suffix
from gcheb_jax.report.text.findings import shortfalls
from gcheb_jax.report.text.zeros import complex_pairs, fixed_notches
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.json_format import jsonable
from gcheb_jax.spec.mask import is_band_stop, stated_passband, stated_passbands
from gcheb_jax.spec.multiplexer import COMMON, channel_names, unchecked_of
from gcheb_jax.synthesis.multiplexer import MultiplexerSynthesis
from gcheb_jax.synthesis.sweep import even_sweep_hz
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.verdict.judged_filter import in_hz, map_of, verdict_of
from gcheb_jax.verdict.multiplexer import whole_verdict


def render_touchstone(synthesis: Synthesis | MultiplexerSynthesis, even: bool = False) -> bytes:
    """With `even`, the frequencies are evenly spaced, in place of crowded round the passband."""
    network = synthesis.to_network(even_sweep_hz(synthesis.design) if even else None)
    facts = _filter_facts(synthesis) if isinstance(synthesis, Synthesis) else _multiplexer_facts(synthesis)
    # As JSON, a name is one line of ASCII. After its label, no reader takes it for a keyword comment.
    lines = [f" {label}: {json.dumps(jsonable(fact))}" for label, fact in facts.items() if fact is not None]
    network.comments = "\n".join(lines)
    name = "filter" + touchstone_suffix(synthesis.design.spec)
    return network.write_touchstone(name, return_string=True, skrf_comment=False).encode("ascii")


def _filter_facts(synthesis: Synthesis) -> dict[str, Any]:
    design = synthesis.design
    spec, scale = design.spec, HZ_PER_UNIT[design.spec.unit or "Hz"]
    return {
        "Name": spec.name,
        **(_multiband_facts(synthesis) if spec.passbands else _chebyshev_facts(synthesis)),
        "Transmission zeros (Hz)": design.zeros_hz,
        "Of those, fixed by the spec (Hz)": in_hz(spec, *fixed_notches(design)) or None,
        "Complex pairs of zeros, [a, b] for a +/- bj (Hz)": [f * scale for f in complex_pairs(design)]
        or None,
        "Unloaded Q": spec.unloaded_q,
        "Meets the spec": design.meets_spec,
        "Fails": [shortfall.text for shortfall in shortfalls(design.spec, verdict_of(design))] or None,
        "NOT checked": spec.unchecked or None,
    }


def _multiplexer_facts(synthesis: MultiplexerSynthesis) -> dict[str, Any]:
    """A list has an entry for each channel."""
    design, spec = synthesis.design, synthesis.design.spec
    qs = [each.unloaded_q for each in spec.channels]
    return {
        "Name": spec.name,
        "Multiplexer with the ports": [COMMON, *channel_names(spec)],
        "Junction": spec.junction,
        "Orders": design.orders,
        "Topologies": [each.topology for each in synthesis.channels],
        "Passbands (Hz)": [in_hz(each, *stated_passband(each)) for each in spec.channels],
        "Transmission zeros (Hz)": [each.zeros_hz for each in design.channels],
        "Unloaded Q": qs if any(qs) else None,
        "Meets the spec": design.meets_spec,
        "Fails": [shortfall.text for shortfall in shortfalls(spec, whole_verdict(design))] or None,
        "NOT checked": unchecked_of(spec) or None,
    }


def _chebyshev_facts(synthesis: Synthesis) -> dict[str, Any]:
    design, mapping = synthesis.design, map_of(synthesis.design)
    return {
        "Generalized Chebyshev filter of order": design.order,
        "Response": mapping.kind if mapping.has_one_edge else None,
        "Topology": synthesis.topology,
        "Equiripple band (Hz)": design.design_passband_hz,
        "Equiripple return loss (dB)": design.design_return_loss_db,
    }


def _multiband_facts(synthesis: Synthesis) -> dict[str, Any]:
    design, spec = synthesis.design, synthesis.design.spec
    return {
        "Filter of order": design.order,
        "Response": "band-stop" if is_band_stop(spec) else "multi-band",
        "Topology": synthesis.topology,
        "Passbands (Hz)": [in_hz(spec, *band) for band in stated_passbands(spec)],
        "The matrix is normalised to (Hz)": design.design_passband_hz,
    }
