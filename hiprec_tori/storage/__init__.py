"""Result files, checkpoints, CSV export and coefficient files."""
