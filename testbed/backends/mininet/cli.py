"""Mininet's own prompt, on the nodes of a lab that is up. It runs inside the lab's namespaces."""

import json
import shutil
import sys
from typing import Any

from testbed.addressing import EDGE
from testbed.backends.mininet.prerequisites import find_mininet


def main() -> None:
    find_mininet()
    from mininet.cli import CLI
    from mininet.link import Intf, Link
    from mininet.log import setLogLevel
    from mininet.net import Mininet
    from mininet.node import Host

    class Router(Host):  # type: ignore[misc]
        """Its shell joins a running router, where a new node's would get a namespace of its own."""

        def _popen(self, command: list[str], **options: Any) -> Any:
            if "-cd" in command:
                command = ["mnexec", "-cd", *self.params["joining"], *command[2:]]
            return super()._popen(command, **options)

        def popen(self, *command: Any, **options: Any) -> Any:
            return super().popen(*command, **options | {"mncmd": self.params["joining"]})

    class Prompt(CLI):  # type: ignore[misc]
        def onecmd(self, line: str) -> Any:
            # Mininet would wait for ever for a server that never started.
            if line.startswith("iperf") and not (shutil.which("iperf") and shutil.which("telnet")):
                return print("That needs iperf and telnet on the host.", file=sys.stderr)
            return super().onecmd(line)

    class Laid(Link):  # type: ignore[misc]
        def makeIntfPair(self, *_: object, **__: object) -> None:  # noqa: N802
            pass

    lab, as_it_is = json.loads(sys.argv[1]), {"up": None, "moveIntfFn": lambda *_: None}
    Mininet.inited = True
    # The lab cannot write files, and so no history.
    CLI.readlineInited = True
    net = Mininet(controller=None, build=False)
    routers = [
        net.addHost(it["name"], cls=Router, inNamespace=False, joining=it["joining"]) for it in lab["nodes"]
    ]
    for router, node in zip(routers, lab["nodes"], strict=True):
        Intf(EDGE, node=router, **as_it_is).ip = node["ip"]
    for (one, first), (other, second) in lab["links"]:
        names = {"intfName1": first, "intfName2": second, "addr1": None, "addr2": None}
        net.addLink(routers[one], routers[other], cls=Laid, up=None, **names)
    setLogLevel("output")
    Prompt(net)


if __name__ == "__main__":
    main()
