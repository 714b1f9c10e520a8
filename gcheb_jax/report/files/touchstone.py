"""A synthesis as a Touchstone file, written by scikit-rf."""

import json
from typing import Any

from gcheb_jax.report.text.findings import shortfalls
from gcheb_jax.report.text.zeros import complex_pairs, fixed_notches
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.json_format import jsonable
from gcheb_jax.spec.mask import is_band_stop, stated_passbands
from gcheb_jax.synthesis.sweep import even_sweep_hz
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.verdict.judged_filter import in_hz, map_of, verdict_of


def render_touchstone(synthesis: Synthesis, even: bool = False) -> bytes:
    """With `even`, the frequencies are evenly spaced, in place of crowded round the passband."""
    design = synthesis.design
    network = synthesis.to_network(even_sweep_hz(design) if even else None)
    spec, scale = design.spec, HZ_PER_UNIT[design.spec.unit or "Hz"]
    facts = {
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
    # As JSON, a name is one line of ASCII. After its label, no reader takes it for a keyword comment.
    lines = [f" {label}: {json.dumps(jsonable(fact))}" for label, fact in facts.items() if fact is not None]
    network.comments = "\n".join(lines)
    return network.write_touchstone("filter.s2p", return_string=True, skrf_comment=False).encode("ascii")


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
