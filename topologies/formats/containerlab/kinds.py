"""containerlab's kinds of node: the platform of each, and which of its ports a link's endpoint names."""

import re
from collections.abc import Callable
from typing import NamedTuple

from topologies.configs.router import RouterConfiguration

BRIDGES = ("bridge", "ovs-bridge")

_ENDPOINT = re.compile(r"([A-Za-z]{1,40})[- ]?(\d{1,4}(?:[-_/]\d{1,4}){0,4})")
_PORT = re.compile(r"(?:[gx]e-|et-|\w{0,20}(?:Ethernet|GigE))(\d[\d/]*)")


class Kind(NamedTuple):
    """A kind whose `startup-config` is read.

    `numbers` gives the number of the port behind the endpoint ethN, such as "0/0/1". It gives several where images
    differ, the likeliest first. It is None if the ports have the kernel's names.
    """

    platform: str
    numbers: Callable[[int], tuple[str, ...]] | None = None

    def port_numbers(self, endpoint: str) -> tuple[str, ...]:
        """The numbers that the port behind an endpoint, or behind an alias such as Gi0-0-0-1, may have."""
        if self.numbers is None or not (found := _ENDPOINT.fullmatch(endpoint)):
            return ()
        is_kernels = found[1] == "eth" and found[2].isdecimal()
        return self.numbers(int(found[2])) if is_kernels else (re.sub("[-_]", "/", found[2]),)

    def port(self, endpoint: str, config: RouterConfiguration) -> str:
        """The name in a configuration of the port that an endpoint stands for, or the endpoint if it has none."""
        # An alias may have another type than the port, as with ge-0/0/1 for et-0/0/1, so only numbers are compared.
        names = (name for port in config.interfaces.values() for name in (port.name, *port.members))
        ports = {own[1]: own[0] for own in map(_PORT.fullmatch, names) if own}
        return next((ports[number] for number in self.port_numbers(endpoint) if number in ports), endpoint)


def _vrnetlab(*names: str) -> list[str]:
    """The kinds of virtual machines, each with its two older names."""
    return [own for name in names for own in (name, f"vr-{name}", f"vr-{name.partition('_')[2]}")]


KINDS = {
    name: kind
    for names, kind in (
        (("ceos", "arista_ceos"), Kind("eos", lambda n: (f"{n}",))),
        (_vrnetlab("arista_veos"), Kind("eos", lambda n: (f"{n}", f"1/{n}"))),
        ((*_vrnetlab("cisco_csr1000v"), "vr-csr", "cisco_c8000v"), Kind("ios", lambda n: (f"{n + 1}",))),
        (("cisco_iol",), Kind("ios", lambda n: (f"{n // 4}/{n % 4}",))),
        (("cisco_vios",), Kind("ios", lambda n: (f"0/{n}", f"{n // 4}/{n % 4}", f"{n - 1}"))),
        (("cisco_cat9kv",), Kind("ios", lambda n: (f"1/0/{n}",))),
        (
            (
                "xrd",
                "cisco_xrd",
                "cisco_xrd_vrouter",
                "c8000",
                "cisco_c8000",
                *_vrnetlab("cisco_xrv", "cisco_xrv9k"),
            ),
            Kind("iosxr", lambda n: (f"0/0/0/{n - 1}",)),
        ),
        (_vrnetlab("cisco_n9kv"), Kind("nxos", lambda n: (f"1/{n}",))),
        (("crpd", "juniper_crpd"), Kind("junos")),
        (
            (
                *_vrnetlab("juniper_vmx", "juniper_vqfx", "juniper_vsrx"),
                *(f"juniper_vjunos{name}" for name in ("router", "switch", "evolved")),
            ),
            Kind("junos", lambda n: (f"0/0/{n - 1}",)),
        ),
        (("cjunosevolved", "juniper_cjunosevolved"), Kind("junos", lambda n: (f"0/0/{n - 4}",))),
    )
    for name in names
}
