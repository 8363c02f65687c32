"""What a lab leaves out of the network that it stands for."""

from testbed.addressing import plan_addresses
from topologies.model.network import Network


def not_built(network: Network, protocol: str | None = None) -> tuple[str, ...]:
    """One sentence for each thing in a network that could move traffic, and that its lab does not have.

    `protocol` is the lab's, and by default the one that a lab would choose. Raises `InputError` if no lab can
    hold the network.

    >>> from igplab import read_network
    >>> not_built(read_network("ring:3"), "isis")
    ()
    """
    return plan_addresses(network, protocol).not_built
