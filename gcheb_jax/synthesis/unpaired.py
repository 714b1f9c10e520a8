"""The folded matrix of a filter whose reflection zeros need not come in conjugate pairs.

Then S11 ≠ S22, and there are no even and odd modes. With F̄ the mirror image of F, the poles are the upper
roots of gain² F F̄ + P². A lossless two-port is a product of one section for each pole p (Potapov),

    S(ω) = Π (I + 2j Im p · u u* / (ω − p)) · S(∞)

where u lies along (gain F(p), j P(p)), as the earlier sections leave it. Their cascade is a Hermitian
coupling matrix. It becomes real in the basis that folds it, since the filter is reciprocal.
"""

import jax.numpy as jnp
from jax import Array, lax

from gcheb_jax.filter.general import GeneralCharacteristic, Polynomial, general_poles
from gcheb_jax.network.modes import direct_angle


def unpaired_poles(lossless: GeneralCharacteristic) -> tuple[Array, Array]:
    """The poles, and whether all were found. The characteristic has no padding."""
    (f, p, log_gain, used), order = lossless, lossless.used.size
    # The last factor of F is −j, so that K² = −1 takes the form K = j.
    f = Polynomial(jnp.r_[f.slope, f.slope, 0], jnp.r_[f.offset, f.offset.conj(), 1j])
    p = Polynomial(jnp.r_[p.slope, p.slope, 0], jnp.r_[p.offset, p.offset, -1])
    roots, is_lower, converged = general_poles(
        GeneralCharacteristic(f, p, 2 * log_gain, jnp.r_[used, used, False])
    )
    return roots[jnp.argsort(is_lower[:-1], stable=True)[:order]], converged & (is_lower.sum() == order)


def unpaired_folded(lossless: GeneralCharacteristic, poles: Array) -> Array:
    sections = _section_vectors(lossless, poles) * jnp.sqrt(poles.imag)[None]
    direct = jnp.tan(direct_angle(lossless)) * (1 - jnp.eye(2))
    to_ports = sections.conj().T @ (direct + 1j * jnp.eye(2))
    cascade = jnp.diag(poles) + 2j * jnp.triu(sections.conj().T @ sections, 1)
    resonators = to_ports @ sections - cascade
    basis = _folding_basis(resonators, to_ports)
    inner, outer = basis.conj().T @ resonators @ basis, basis.conj().T @ to_ports
    ports_first = jnp.block([[direct, outer.T], [outer, inner]]).real
    rows = jnp.r_[0, 2 : len(ports_first), 1]
    return ports_first[rows][:, rows]


def _section_vectors(lossless: GeneralCharacteristic, poles: Array) -> Array:
    """The unit vector u of each section, as a column."""
    f, p = (each.factors(poles).prod(axis=1) for each in (lossless.f, lossless.p))
    residues = jnp.stack([jnp.exp(lossless.log_gain) * f, 1j * p])

    def peel(left: Array, index: Array) -> tuple[Array, Array]:
        u, pole = left[:, index] / jnp.linalg.norm(left[:, index]), poles[index]
        shares = 2j * pole.imag / (poles - pole.conj()) * (u.conj() @ left)
        return left - jnp.outer(u, shares), u

    return lax.scan(peel, residues, jnp.arange(poles.size))[1].T


def _folding_basis(resonators: Array, to_ports: Array) -> Array:
    """Lanczos's method from both ports in turn, which gives resonators 1, N, 2, N − 1 and so on."""
    order = len(resonators)

    def extend(state: tuple[Array, Array, Array], place: Array) -> tuple[tuple[Array, Array, Array], None]:
        basis, column, waiting = state
        for _ in range(2):  # once leaves too much rounding
            column = column - basis @ (basis.conj().T @ column)
        column = column / jnp.linalg.norm(column)
        return (basis.at[:, place].set(column), waiting, resonators @ column), None

    places = jnp.column_stack([jnp.arange(order), jnp.arange(order)[::-1]]).ravel()[:order]
    return lax.scan(extend, (jnp.zeros_like(resonators), to_ports[:, 0], to_ports[:, 1]), places)[0][0]
