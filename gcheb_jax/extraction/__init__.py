"""From S-parameters back to a coupling matrix, and from there to tuning corrections."""
