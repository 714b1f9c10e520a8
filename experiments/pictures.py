"""The pictures of the README and the walk-through, drawn by the commands themselves.

python experiments/pictures.py
"""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
PICTURES = {
    "lossy": "design configs/band1-receive-lossy.toml",
    "channel": "design configs/ku-channel-equalised.toml",
    "yield": "yield configs/band1-receive.toml --order 8 --frequency-sigma 150kHz --coupling-sigma 0.5%",
    "explore": "explore configs/band1-receive.toml",
    "sweep": "sweep configs/band1-receive.toml "
    "--vary stopbands.2.from=1982:2000:37 --vary return_loss_db=14:26:25",
}

if __name__ == "__main__":
    for name, command in PICTURES.items():
        arguments = [sys.executable, "-m", "gcheb_jax", *command.split(), "--plot", f"docs/images/{name}.png"]
        subprocess.run(arguments, cwd=ROOT, check=True, stdout=subprocess.DEVNULL)
