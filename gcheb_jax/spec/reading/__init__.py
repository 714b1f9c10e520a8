"""Files, flags and the value grammar: from what people write to the keys of a spec."""
