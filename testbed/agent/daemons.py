"""Starts, kills and queries the FRR daemons of a router, through its init script and their VTY sockets."""

import json
import os
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from .namespaces import Namespace, RouterError
from .vty import Vty

_OSPF_SENT = ("helloOut", "dbDescOut", "lsReqOut", "lsUpdOut", "lsAckOut")


class Daemons:
    """The FRR daemons of one router."""

    def __init__(self, namespace: Namespace, answer_timeout: float) -> None:
        self._namespace, self._answer_timeout = namespace, answer_timeout
        self.vtys: dict[str, Vty] = {}
        """The VTY connection of each daemon, by name. It is empty while the router is down."""

    def await_init(self, deadline: float) -> None:
        """Wait until the router's init script is reading its control FIFO."""
        self._retry(deadline, lambda: self._write("control", ""))

    def start(self, files: Mapping[str, str], names: Sequence[str]) -> None:
        """Install the configuration files and start the daemons, without waiting. Several names stand for all."""
        self.control("start" if names[1:] else names[0], files)
        self.vtys |= {name: Vty(self._namespace, name, self._answer_timeout) for name in names}

    def control(self, command: str, files: Mapping[str, str]) -> None:
        """Write files to the router's /run/frr, and then send a command to router-init.sh."""
        for name, content in files.items():
            self._write(name, content + "\n", os.O_CREAT | os.O_TRUNC)
        self._write("control", f"{command}\n")

    def await_vtys(self, names: Sequence[str], deadline: float) -> None:
        """Wait until these daemons answer a show command."""
        for vty in map(self.vtys.__getitem__, names):
            self._retry(deadline, lambda: vty.ask("show version"))  # noqa: B023

    def crash(self) -> None:
        """Kill the daemons, and return once the IGP daemon is dead and can send nothing more."""
        self.control("crash", {})
        (self.vtys.get("ospfd") or self.vtys["isisd"]).await_close()
        for vty in self.vtys.values():
            vty.close()
        self.vtys = {}

    def packets_sent(self) -> Counter[str]:
        """The packets that ospfd and bfdd have sent on each interface, by their own count."""
        sent: Counter[str] = Counter()
        if ospfd := self.vtys.get("ospfd"):
            for name, counts in json.loads(ospfd.ask("show ip ospf interface traffic json")).items():
                sent[name] = sum(counts.get(kind, 0) for kind in _OSPF_SENT)
        if bfdd := self.vtys.get("bfdd"):
            for peer in json.loads(bfdd.ask("show bfd peers counters json")):
                sent[peer.get("interface", "")] += peer["control-packet-output"]
        return sent

    def _write(self, name: str, content: str, flags: int = 0) -> None:
        flags |= os.O_WRONLY | os.O_NONBLOCK | os.O_NOFOLLOW
        try:
            file = os.open(self._namespace.folder / name, flags, 0o644)
        except OSError:
            raise RouterError(self._namespace.router, "it is not running") from None
        os.write(file, content.encode())
        os.close(file)

    def _retry(self, deadline: float, attempt: Callable[[], object]) -> None:
        """Repeat an attempt until it succeeds, the deadline passes, or the router is gone."""
        while True:
            try:
                attempt()
                return
            except RouterError:
                if time.monotonic() > deadline or not self._namespace.folder.parent.exists():
                    raise
                time.sleep(0.02)
