"""Predicts what shortest-path routing does with traffic, and searches for better link weights.

This is pure computation: nothing here talks to a router. A *weight* is an OSPF cost or an IS-IS metric, an *arc*
is one direction of a link, and the *MLU* is the maximum link utilization. A *state* is one failure, or none,
together with one traffic matrix.
"""
