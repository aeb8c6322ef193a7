"""Periodic orbits, their proofs, Arnold tongues and Greene's method."""
