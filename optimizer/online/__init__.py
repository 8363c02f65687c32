"""Weights from counters alone: the estimate of the traffic, and the controller that acts on it."""
