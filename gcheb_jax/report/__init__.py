"""Text, plots, HTML and Touchstone output."""
