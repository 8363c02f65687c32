"""A square of four routers with equal costs, and their routing tables, worked out by hand in FRR's layout.

The links are a-b 10.0.1.0/30, a-c 10.0.2.0/30, b-d 10.0.3.0/30 and c-d 10.0.4.0/30. The first router has the .1.
"""

_LINKS = (("a", "b", 1, 1), ("a", "c", 2, 1), ("b", "d", 2, 1), ("c", "d", 2, 2))
NETWORK = (
    "routers:\n"
    + "".join(f"  {name}: {{loopback: 10.255.0.{n}}}\n" for n, name in enumerate("abcd", 1))
    + "prefixes:\n"
    + "".join(f"  - {{prefix: 10.255.0.{n}/32, router: {name}}}\n" for n, name in enumerate("abcd", 1))
    + "links:\n"
    + "".join(
        f"  - {{source: {a}, target: {b}, weight: 10, subnet: 10.0.{n}.0/30, interface: eth{near}, "
        f"reverse_interface: eth{far}, address: 10.0.{n}.1, reverse_address: 10.0.{n}.2}}\n"
        for n, (a, b, near, far) in enumerate(_LINKS, 1)
    )
)
LEGEND = """\
Codes: K - kernel route, C - connected, S - static, R - RIP,
       > - selected route, * - FIB route, q - queued, r - rejected, b - backup

"""
A = """\
O   10.0.1.0/30 [110/10] is directly connected, eth1, weight 1, 00:00:38
C>* 10.0.1.0/30 is directly connected, eth1, 00:00:38
C>* 10.0.2.0/30 is directly connected, eth2, 1d02h03m
O>* 10.0.3.0/30 [110/20] via 10.0.1.2, eth1, weight 1, 03w2d05h
O>* 10.0.4.0/30 [110/20] via 10.0.2.2, eth2, weight 1, 00:00:08
C>* 10.255.0.1/32 is directly connected, lo, 00:00:38
O>* 10.255.0.2/32 [110/10] via 10.0.1.2, eth1, weight 1, 00:00:08
O>* 10.255.0.3/32 [110/10] via 10.0.2.2, eth2, weight 1, 00:00:08
O>* 10.255.0.4/32 [110/20] via 10.0.1.2, eth1, weight 1, 00:00:08
  *                        via 10.0.2.2, eth2, weight 1, 00:00:08
"""
B = """\
C>* 10.0.1.0/30 is directly connected, eth1, 00:00:38
O>* 10.0.2.0/30 [110/20] via 10.0.1.1, eth1, weight 1, 00:00:08
C>* 10.0.3.0/30 is directly connected, eth2, 00:00:38
O>* 10.0.4.0/30 [110/20] via 10.0.3.2, eth2, weight 1, 00:00:08
O>* 10.255.0.1/32 [110/10] via 10.0.1.1, eth1, weight 1, 00:00:08
C>* 10.255.0.2/32 is directly connected, lo, 00:00:38
O>* 10.255.0.3/32 [110/20] via 10.0.1.1, eth1, weight 1, 00:00:08
  *                        via 10.0.3.2, eth2, weight 1, 00:00:08
O>* 10.255.0.4/32 [110/10] via 10.0.3.2, eth2, weight 1, 00:00:08
"""
SECOND_HOP_OF_A = A.splitlines(keepends=True)[-1]


def log(host, routes, command="show ip route"):
    return f"{host}# {command}\n{LEGEND}{routes}"
