"""Measurements in the lab: convergence times, traffic replay, probes, captures and counters."""
