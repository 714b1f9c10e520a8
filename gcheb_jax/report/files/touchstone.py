"""A synthesis as a Touchstone file, written by scikit-rf."""

import json

from gcheb_jax.network.synthesis.result import Synthesis


def render_touchstone(synthesis: Synthesis) -> bytes:
    design, network = synthesis.design, synthesis.to_network()
    spec = design.spec
    facts = {
        "Name": spec.name,
        "Generalized Chebyshev filter of order": design.order,
        "Topology": synthesis.topology,
        "Equiripple band (Hz)": design.design_passband_hz,
        "Equiripple return loss (dB)": design.design_return_loss_db,
        "Transmission zeros (Hz)": design.zeros_hz,
        "Unloaded Q": spec.unloaded_q,
        "Meets the spec": design.meets_spec,
    }
    # As JSON, a name is one line of ASCII. After its label, no reader takes it for a keyword comment.
    lines = [f" {label}: {json.dumps(fact)}" for label, fact in facts.items() if fact is not None]
    network.comments = "\n".join(lines)
    return network.write_touchstone("filter.s2p", return_string=True, skrf_comment=False).encode("ascii")
