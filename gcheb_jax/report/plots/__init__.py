"""Figures, built as plain data, and their pictures."""
