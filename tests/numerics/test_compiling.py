import jax.numpy as jnp
import numpy as np

from gcheb_jax.numerics import compiling


def test_an_unknown_option_leaves_the_others_in_force(monkeypatch):
    def machine_code(**options):
        monkeypatch.setattr(compiling, "_OPTIONS", options)
        return compiling.compiled(lambda x: jnp.sin(2 * x)).lower(np.ones(3)).compile().as_text()

    assert "multiply_sine_fusion" in machine_code()
    assert "multiply_sine_fusion" not in machine_code(
        xla_no_such_option=True, xla_disable_hlo_passes="fusion"
    )
