"""From a grid of cells to rows, each with its name, its frequencies and its limits."""
