"""One module per command; each defines a function named ``command``."""
