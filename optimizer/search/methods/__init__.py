"""The search methods that `--method` selects."""
