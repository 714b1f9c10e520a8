"""From zeros to a coupling matrix, in any topology."""
