"""`igplab collect` against OpenSSH's server, with a stand-in for each vendor's CLI behind it."""

import json
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import igplab
from tests import mixed_network, programs
from tests.mixed_network import ROUTERS
from tests.scenarios.collect import sshd
from tests.test_secrets import MARK, with_secrets

PROMPTS = {
    "ios": "{}#",
    "iosxr": "RP/0/RP0/CPU0:{}#",
    "nxos": "{}# ",
    "eos": "{}#",
    "junos": "\n{{master}}\noperator@{}> ",
    "frr": "{}# ",
}
PAGERS = {
    "ios": (" --More-- ", "\b" * 10 + " " * 10 + "\b" * 10),
    "iosxr": (" --More-- ", "\b" * 10 + " " * 10 + "\b" * 10),
    "nxos": ("\x1b[7m--More--\x1b[m", "\r\x1b[K"),
    "eos": ("\x1b[7m --More-- \x1b[27m\x1b[K", "\r\x1b[K"),
    "junos": ("---(more 40%)---", "\r" + " " * 40 + "\r"),
    "frr": ("  ---- More ----", "\x1b[16D" + " " * 16 + "\x1b[16D"),
}
DATABASE = "show isis hostname"
INVENTED = r"(?m)^(?: .*frobnicate| +isis|set .*(?:frobnicate|@|0\.0)) @\n"
"""Statements of an interface or an IGP that no router has. Nothing shows that their arguments are secrets."""
BANNER = f"##########\n# Private #\nrouter-room#\nCall {MARK} for access\n"


def recorded(name, configuration):
    is_junos = ROUTERS[name] == "junos"
    outputs = {
        "show configuration | display set" if is_junos else "show running-config": configuration,
        "show isis database extensive"
        if is_junos
        else "show isis database detail": f"  Authentication: Password: {MARK}\nno LSPs\n",
        DATABASE: "Level  System ID      Dynamic Hostname\n",
        "show interfaces": f"Loopback9 is up, line protocol is up\n  Description: login {MARK}\n",
    }
    return outputs | dict.fromkeys(
        ("show ip route", "show route", "show route table inet.0"), "Codes: C - connected\n"
    )


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sshd")
    stand_in = f"{sys.executable} -I {Path(__file__).with_name('router_cli.py')}"
    commands = {name: f"{stand_in} {folder}/{name}.json" for name in ROUTERS}
    (folder / "vtysh").write_text(f"#!/bin/sh\nexec {commands['oak']}\n")
    (folder / "vtysh").chmod(0o755)
    with sshd.serving(folder, commands | {"shell": f"PATH={folder} PS1='oak:~$ ' /bin/sh -i"}) as port:
        yield SimpleNamespace(folder=folder, port=port)


@pytest.fixture
def collect(server, cli, write):
    """Runs the command on some routers. Keywords that are routers' names change their stand-ins' settings."""

    def run(
        *words, routers=ROUTERS, config=server.folder / "ssh_config", user=None, environment=(), **changes
    ):
        for name, text in with_secrets("ospf").items():
            settings = {"prompt": PROMPTS[ROUTERS[name]].format(name), "banner": BANNER}
            settings["outputs"] = recorded(name, re.sub(INVENTED, "", text).replace("@", MARK))
            (server.folder / f"{name}.json").write_text(json.dumps(settings | changes.get(name, {})))
            (server.folder / f"{name}.typed").unlink(missing_ok=True)
        rows = (f"{name},127.0.0.1,{server.port},{user or name},{ROUTERS[name]}\n" for name in routers)
        write("routers.csv", "name,host,port,user,platform\n" + "".join(rows))
        words = "collect", "routers.csv", "-o", "net", "--ssh-config", config, *words
        return cli(*words, **programs.ENVIRONMENT, **dict(environment))

    return run


def saved(tmp_path):
    return {str(file.relative_to(tmp_path / "net")): file.read_text() for file in tmp_path.glob("net/*/*")}


def test_the_folder_is_the_same_network_as_the_routers_own_configurations_without_a_secret(collect, tmp_path):
    done = collect()
    assert done.returncode == 0, done.stdout + done.stderr
    assert MARK not in done.stdout + done.stderr + json.dumps(saved(tmp_path))
    mixed_network.save(mixed_network.configurations("ospf"), tmp_path / "own")
    collected, own = (igplab.read_network(tmp_path / name, capacity="1G") for name in ("net/configs", "own"))
    assert collected.arcs == own.arcs
    assert [collected.igp.of(name).platform for name in ROUTERS] == list(ROUTERS.values())


def test_only_the_commands_of_the_dry_run_are_typed_and_it_connects_to_nothing(collect, server):
    listed = json.loads(collect("--dry-run", "--json").stdout)["routers"]
    assert not list(server.folder.glob("*.typed"))
    assert collect().returncode == 0
    for row in listed:
        typed = (server.folder / f"{row['router']}.typed").read_text().splitlines()
        assert list(filter(None, typed)) == row["commands"]
        assert all(re.match("show |terminal |no terminal |set cli screen-|$", own) for own in typed)


def test_a_pager_that_cannot_be_turned_off_changes_nothing_that_is_saved(collect, tmp_path):
    collect()
    plain = saved(tmp_path)
    assert (
        collect(**{name: {"pager": PAGERS[platform]} for name, platform in ROUTERS.items()}).returncode == 0
    )
    assert saved(tmp_path) == plain
    assert len(plain["configs/ash.log"].splitlines()) > 14


def test_a_router_that_hangs_and_one_that_hangs_up_are_named_and_the_rest_are_kept(collect, tmp_path):
    done = collect("--timeout", "10s", ash={"hangs_at": "show ip route"}, birch={"closes_at": DATABASE})
    assert done.returncode == 1
    assert 'ash: it was not done after 10 s, during "show ip route"' in done.stdout
    assert f'birch: it closed the connection during "{DATABASE}"' in done.stdout
    assert sorted(name for name in saved(tmp_path) if "ash" in name or "birch" in name) == [
        "databases/ash.log"
    ]
    assert len(list(tmp_path.glob("net/configs/*.log"))) == 4


def test_the_files_of_an_earlier_run_are_kept_but_not_read_for_a_router_that_fails(collect, tmp_path):
    collect(routers=["ash", "birch"])
    done = collect(routers=["ash", "birch"], birch={"closes_at": DATABASE})
    assert sorted(file.name for file in tmp_path.glob("net/configs/*")) == ["ash.log", "birch.log~"]
    assert "files of an earlier run" in done.stderr


def test_a_folder_of_other_files_is_refused(collect, tmp_path):
    (tmp_path / "net").mkdir()
    (tmp_path / "net/notes.txt").write_text("mine")
    done = collect(routers=["ash"])
    assert (done.returncode, [file.name for file in tmp_path.glob("net/*")]) == (2, ["notes.txt"])


def test_a_user_who_may_not_see_the_configuration_is_told_so(collect, tmp_path):
    outputs = recorded("ash", "Command authorization failed.\n")
    done = collect(routers=["ash"], ash={"prompt": "ash>", "outputs": outputs})
    assert (done.returncode, "ash: it refuses to show its configuration" in done.stdout) == (1, True)
    assert "routes/ash.log" in saved(tmp_path)


def test_a_login_to_a_unix_shell_opens_vtysh(collect, tmp_path):
    done = collect(routers=["oak"], user="shell")
    assert done.returncode == 0, done.stdout
    assert saved(tmp_path)["configs/oak.log"].startswith("oak# show running-config\n")


@pytest.mark.parametrize(("password", "status"), [(sshd.PASSWORD, 0), (f"{MARK}-wrong", 1), ("", 1)])
def test_without_a_key_the_password_in_the_environment_is_tried_once(
    collect, server, tmp_path, password, status
):
    sshd.make_key(tmp_path / "other")
    config = sshd.write_client_config(
        tmp_path / "with space", server.folder / "known_hosts", tmp_path / "other"
    )
    failures = (server.folder / "log").read_text().count("Failed password")
    done = collect(routers=["ash"], config=config, environment={"IGPLAB_SSH_PASSWORD": password})
    assert (done.returncode, "ash: the login was refused" in done.stdout) == (status, bool(status)), (
        done.stdout
    )
    assert (server.folder / "log").read_text().count("Failed password") - failures == ("wrong" in password)
    assert (password or MARK) not in done.stdout + done.stderr + json.dumps(saved(tmp_path))


@pytest.mark.parametrize(("is_known", "reason"), [(True, "has changed"), (False, "is not known")])
def test_a_host_key_that_is_not_the_known_one_ends_the_login(
    collect, server, tmp_path, write, is_known, reason
):
    known_hosts = write("known_hosts", f"router {sshd.make_key(tmp_path / 'old')}" * is_known)
    config = sshd.write_client_config(tmp_path / "config", known_hosts, server.folder / "user")
    # The user's own configuration cannot turn the check off.
    config.write_text(config.read_text() + "StrictHostKeyChecking no\n")
    done = collect(routers=["ash"], config=config)
    assert (done.returncode, f"ash: its host key {reason}" in done.stdout) == (1, True), done.stdout
    assert not (server.folder / "ash.typed").exists()
    assert not (tmp_path / "net").exists()


def test_a_port_where_nothing_listens_gives_sshs_own_reason(cli, write, server):
    write("hosts", f"ash ansible_host=127.0.0.1 ansible_port={programs.free_port()}\n")
    words = "collect", "hosts", "--platform", "ios", "-o", "net", "--ssh-config", server.folder / "ssh_config"
    done = cli(*words, **programs.ENVIRONMENT)
    assert (done.returncode, "Connection refused" in done.stdout) == (1, True), done.stdout
