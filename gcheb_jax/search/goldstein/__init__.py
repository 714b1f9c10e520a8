"""Bai Bing's search, and its steps."""
