"""The files for OpenSSH's server and client, with accounts that the host does not have."""

import os
from contextlib import contextmanager
from pathlib import Path

from tests import programs

PASSWORD = "sesame-for-ssh"
_HASH = "$6$tests$VyM3RhNlj4jR.OAE5wZ7O9KkL460Z0NJkfrKpUu9RFcQwVGLODQrzOZRUDnVmBh4YMIAH.TRQ1WLjPaiGI55M1"


def make_key(path):
    programs.output("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", "test", "-f", path)
    return path.with_suffix(".pub").read_text()


def write_files(folder, commands, listen, user, group):
    """Each of `commands` is an account's name and what its login runs. Returns the server's environment."""
    host_key, _ = make_key(folder / "host"), make_key(folder / "user")
    accounts = [f"{name}:{_HASH}:{user}:{group}::/:/bin/sh" for name in commands]
    (folder / "passwd").write_text("\n".join([*accounts, "sshd:*:65534:65534::/:/bin/false", ""]))
    (folder / "group").write_text(f"operators:x:{group}:\n")
    (folder / "known_hosts").write_text(f"router {host_key}")
    (folder / "sshd_config").write_text(
        f"ListenAddress {listen}\nHostKey {folder}/host\nAuthorizedKeysFile {folder}/user.pub\nPidFile none\n"
        "StrictModes no\nUsePAM no\nPermitRootLogin yes\nPrintMotd no\nPrintLastLog no\nMaxStartups 100\n"
        + "".join(f"Match User {name}\n ForceCommand {command}\n" for name, command in commands.items())
    )
    write_client_config(folder / "ssh_config", folder / "known_hosts", folder / "user")
    wrapper = {"NSS_WRAPPER_PASSWD": str(folder / "passwd"), "NSS_WRAPPER_GROUP": str(folder / "group")}
    return {"LD_PRELOAD": programs.library("libnss_wrapper.so"), **wrapper}


def write_client_config(path, known_hosts, key):
    path.write_text(
        f"HostKeyAlias router\nUserKnownHostsFile {known_hosts}\nGlobalKnownHostsFile none\n"
        f"IdentityFile {key}\nIdentitiesOnly yes\nIdentityAgent none\n"
    )
    return path


@contextmanager
def serving(folder, commands):
    """Run sshd on loopback, and yield its port."""
    port = programs.free_port()
    environment = write_files(folder, commands, f"127.0.0.1:{port}", os.getuid(), os.getgid())
    if not os.getuid():
        Path("/run/sshd").mkdir(mode=0o755, exist_ok=True)
    with programs.running(
        "sshd", "-D", "-e", "-f", folder / "sshd_config", log=folder / "log", port=port, **environment
    ):
        yield port
