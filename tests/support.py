"""Cases with known answers, and a way to run the command."""

import json
from pathlib import Path

import numpy as np
from typer.testing import CliRunner

from gcheb_jax import Spec
from gcheb_jax.cli.app import app
from gcheb_jax.filter.model import filter_for
from gcheb_jax.search.methods import check

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
CONFIGS = ROOT / "configs"


def cases(name):
    return [json.loads(line) for line in (DATA / f"{name}.jsonl").read_text(encoding="utf-8").splitlines()]


def gcheb(*arguments):
    """Run the command in this process. The result has `exit_code`, `stdout` and `stderr`."""
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def small_duplexer(tx="tx", rx="rx"):
    """The keys of a lossless one that is quick to design, with its channels so named."""
    keys = next(case["spec"] for case in cases("multiplexers") if case["name"] == "acmd-7402")
    channels = [own | {"name": name} for own, name in zip(keys["channels"], (tx, rx), strict=True)]
    return keys | {
        "channels": channels,
        "isolation": [own | {"between": [tx, rx]} for own in keys["isolation"]],
    }


def given_design(spec, zeros, order):
    """The design with these prototype zeros, and the spec's own passband and return loss."""
    return check(spec, filter_for(spec, zeros, order))


def prototype(*bands, **keys):
    """A prototype spec from (from, to, dB) rows, at 20 dB return loss unless the keys say otherwise."""
    stopbands = [{"from": low, "to": high, "attenuation_db": level} for low, high, level in bands]
    return Spec.from_dict({"return_loss_db": 20, "stopbands": stopbands} | keys)


def textbook_db(omega, zeros, order, return_loss_db):
    """The attenuation by the paper's own formula, in complex NumPy arithmetic."""
    omega = np.asarray(omega, complex)
    angle = (order - len(zeros)) * np.arccosh(omega)
    with np.errstate(all="ignore"):
        for zero in zeros:
            angle = angle + np.arccosh(((omega - 1 / zero) / (1 - omega / zero)).real + 0j)
        loss = 10 * np.log10(1 + np.abs(np.cosh(angle)) ** 2 / (10 ** (return_loss_db / 10) - 1))
    return np.where(np.isnan(loss), np.inf, loss)
