"""Read a datasheet's table. `stages.py` names the steps, from cells to the keys of a spec."""
