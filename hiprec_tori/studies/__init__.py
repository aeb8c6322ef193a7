"""Work that joins several methods or many runs."""
