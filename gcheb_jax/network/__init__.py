"""Coupling matrices, topologies and S-parameters."""
