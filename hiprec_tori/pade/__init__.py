"""Padé approximants and the singularities of a power series. Nothing here knows maps."""
