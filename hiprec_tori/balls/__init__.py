"""Precision, conversion, exact encoding and printing of balls."""
