"""Proves that no weights can get a flat network's MLU below a threshold, or finds weights that do."""
