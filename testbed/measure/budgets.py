"""How many packets a measurement sends, and how fast. Rates are in packets a second."""

REPLAY_PACKETS, REPLAY_RATE = 200_000, 75_000.0
"""The defaults of a replay on links that are not shaped."""
SHAPED_PACKETS, SHAPED_RATE = 90_000, 12_000.0
"""The defaults of a replay on shaped links, where the sender must keep an even pace."""
RELAYED_RATE, RELAYED_PROBE_RATE = 12_000.0, 4_000.0
"""The default rate of a replay, and the highest of probes, where each packet passes the relay on each link."""
MAX_PACKETS = 5_000_000
"""The limit on the packets of one replay, and on the flows of one demand."""
PROBE_RATE, MAX_PROBE_FLOWS = 15_000.0, 2_000
"""The default rate of all probes together, and the limit on their flows."""
