"""How many filters meet the spec once they are built with errors, and the design for which most do."""
