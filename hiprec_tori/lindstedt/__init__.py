"""Lindstedt series of the hull function and the drift."""
