"""Invariant tori by Newton's method, their continuation, and the Sobolev criterion."""
