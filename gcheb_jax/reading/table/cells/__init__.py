"""From a file's bytes or text to a grid of cells."""
