"""What a yield needs of the nominal matrix, be it a filter's or a multiplexer's."""

import numpy as np

from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.synthesis.multiplexer import MultiplexerSynthesis, multiplexer_network
from gcheb_jax.synthesis.patterns import coupling_name, read_couplings
from gcheb_jax.synthesis.ranking import couplings_in
from gcheb_jax.synthesis.synthesize import Synthesis, network_of
from gcheb_jax.synthesis.topology import self_couplings
from gcheb_jax.tolerance.elimination import Entries
from gcheb_jax.verdict.judge import Verdict
from gcheb_jax.verdict.judged_filter import verdict_of
from gcheb_jax.verdict.multiplexer import whole_verdict

AnySynthesis = Synthesis | MultiplexerSynthesis


def nominal_network(synthesis: AnySynthesis) -> CouplingNetwork:
    return network_of(synthesis) if isinstance(synthesis, Synthesis) else multiplexer_network(synthesis)


def nominal_verdict(synthesis: AnySynthesis) -> Verdict:
    if isinstance(synthesis, Synthesis):
        return verdict_of(synthesis.design)
    return whole_verdict(synthesis.design)


def entries_of(synthesis: AnySynthesis) -> Entries:
    """Every resonator, since even one that is tuned to the centre can be mistuned, and then the couplings."""
    order = synthesis.design.order
    if isinstance(synthesis, Synthesis):
        couplings = read_couplings(order, synthesis.couplings) | set(couplings_in(synthesis.matrix).values())
    else:
        couplings = frozenset((i, j) for i, j in np.argwhere(np.triu(synthesis.matrix, 1)).tolist())
    return (*sorted(self_couplings(order)), *sorted(couplings))


def element_name(synthesis: AnySynthesis, entry: tuple[int, int]) -> str:
    """That of a resonator, for an entry on the diagonal, or of a coupling."""
    if isinstance(synthesis, MultiplexerSynthesis):
        return "-".join(synthesis.nodes[row] for row in dict.fromkeys(entry))
    return str(entry[0]) if entry[0] == entry[1] else coupling_name(synthesis.design.order, entry)
