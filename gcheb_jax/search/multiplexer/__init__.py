"""Duplexers and multiplexers, with all their channels designed together."""
