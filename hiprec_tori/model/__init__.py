"""Exact numbers, forces, frequencies, the map and its iterator."""
