"""Algorithms that know no filter: solvers, implicit derivatives, code shaped for XLA, and sharding."""
