"""The positions in `Journal.counts`.

DISTANCES, HOPS and FLOWS are the lengths of the three undo logs. OVERFLOWED is 1 if entries were dropped since the
last commit. EXTRA_HOPS counts the next hops beyond the ECMP limit, and SAVED_EXTRA_HOPS is that at the last commit.
"""

DISTANCES, HOPS, FLOWS, OVERFLOWED, EXTRA_HOPS, SAVED_EXTRA_HOPS = range(6)
