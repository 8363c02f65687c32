"""Measurements in the lab: traffic replay, probes, captures and counters."""
