"""Mininet's own prompt, on the routers of a persistent lab. It runs inside the lab's namespaces."""

import json
import re
import shutil
import sys
from typing import Any

from testbed.backends.mininet.prerequisites import add_mininet_to_path

_PLAIN_NAME = re.compile(r"(?!r\d+$)[A-Za-z][\w-]{0,30}", re.ASCII)
"""A router keeps its name at the prompt if it is a plain word. Any other is called r and its number."""


def main() -> None:
    """Open the prompt on the lab that the first argument describes as JSON."""
    add_mininet_to_path()
    from mininet.cli import CLI
    from mininet.link import Intf, Link
    from mininet.log import setLogLevel
    from mininet.net import Mininet
    from mininet.node import Host

    class Router(Host):  # type: ignore[misc]
        """A node whose shell enters a running router, in place of creating a namespace."""

        def _popen(self, command: list[str], **options: Any) -> Any:
            if "-cd" in command:
                command = ["mnexec", "-cd", *self.params["enter"], *command[2:]]
            return super()._popen(command, **options)

        def popen(self, *command: Any, **options: Any) -> Any:
            return super().popen(*command, **options | {"mncmd": self.params["enter"]})

    class Prompt(CLI):  # type: ignore[misc]
        """Mininet's prompt, with a guard on its iperf commands."""

        def onecmd(self, line: str) -> Any:
            # Mininet would wait for ever for a server that never started.
            if line.startswith("iperf") and not (shutil.which("iperf") and shutil.which("telnet")):
                return print("Install iperf and telnet on the host to use this command.", file=sys.stderr)
            return super().onecmd(line)

    class ExistingLink(Link):  # type: ignore[misc]
        """A link whose veth pair exists already."""

        def makeIntfPair(self, *_: object, **__: object) -> None:  # noqa: N802
            pass

    lab, untouched = json.loads(sys.argv[1]), {"up": None, "moveIntfFn": lambda *_: None}
    Mininet.inited = True
    # The lab cannot write files, so it keeps no history.
    CLI.readlineInited = True
    net = Mininet(controller=None, build=False)
    routers = []
    for number, (name, address) in enumerate(lab["routers"]):
        node_name = name if _PLAIN_NAME.fullmatch(name) else f"r{number}"
        routers.append(net.addHost(node_name, cls=Router, inNamespace=False, enter=lab["enter"][number]))
        Intf(lab["edge"], node=routers[-1], **untouched).ip = address
    for (one, first), (other, second) in lab["links"]:
        names = {"intfName1": first, "intfName2": second, "addr1": None, "addr2": None}
        net.addLink(routers[one], routers[other], cls=ExistingLink, up=None, **names)
    setLogLevel("output")
    Prompt(net)


if __name__ == "__main__":
    main()
