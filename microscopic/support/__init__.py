"""Plumbing that `fvsolver` uses too. It knows nothing of the lattice."""
