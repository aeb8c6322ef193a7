"""The tables and figures of the paper: each module but ``frame`` lists its own in ``ITEMS``."""
