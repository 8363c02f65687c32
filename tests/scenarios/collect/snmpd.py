"""Net-SNMP's agent on loopback, as the router `a` of `NETWORK`."""

import socket
import sys
from contextlib import contextmanager
from pathlib import Path

from tests import programs

COMMUNITY, AUTH_KEY, PRIV_KEY = "sesame-community", "sesame-auth", "sesame-priv"
NETWORK = "source,target,capacity,interface,reverse_interface\na,b,20G,Bundle-Ether1,ae0\n"


@contextmanager
def serving(folder):
    port, script = programs.free_port(socket.SOCK_DGRAM), Path(__file__).with_name("if_mib.py")
    (folder / "snmpd.conf").write_text(
        f"agentaddress udp:127.0.0.1:{port}\nrocommunity {COMMUNITY} 127.0.0.1\n"
        f"createUser operator SHA-256 {AUTH_KEY} AES {PRIV_KEY}\nrouser operator priv\n"
        + "".join(f"pass_persist .1.3.6.1.2.1.{mib} {sys.executable} -I {script}\n" for mib in (2, 31))
    )
    words = (
        "-f",
        "-Lo",
        "-r",
        "-C",
        "-c",
        folder / "snmpd.conf",
        "-I",
        "system_mib,vacm_conf,usmConf,pass_persist",
    )
    with programs.running(
        "snmpd", *words, log=folder / "log", port=port, kind="udp", SNMP_PERSISTENT_DIR=str(folder / "state")
    ):
        yield port
