"""Inventories: a table, Ansible's and Nornir's."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from scenarios.collect.hosts import Host
from scenarios.collect.inventory import read_inventory
from topologies.basics.errors import InputError
from topologies.basics.log import collect_notes

INI = """\
# The backbone
[core]
p[08:09] ansible_user=own
p10:2200 ansible_host=192.0.2.10 ansible_network_os="cisco.iosxr.iosxr"  # a comment

[edge]
pe-a ansible_host=192.0.2.1 ansible_password='sesame 1'

[servers]
www

[routers:children]
core
edge

[routers:vars]
ansible_network_os = junipernetworks.junos.junos
ansible_user=operator

[edge:vars]
ansible_network_os=arista.eos.eos
"""
YAML = """\
all:
  children:
    routers:
      vars: {ansible_network_os: junipernetworks.junos.junos, ansible_user: operator}
      children:
        core:
          hosts:
            p[08:09]: {ansible_user: own}
            p10: {ansible_host: 192.0.2.10, ansible_port: 2200, ansible_network_os: cisco.iosxr.iosxr}
        edge:
          vars:
            ansible_network_os: arista.eos.eos
          hosts:
            pe-a:
              ansible_host: 192.0.2.1
              ansible_password: sesame
    servers:
      hosts:
        www:
"""
NORNIR = """\
p08: {username: own, groups: [core]}
p09: {username: own, groups: [core]}
p10: {hostname: 192.0.2.10, port: 2200, platform: cisco_xr, groups: [core]}
pe-a: {hostname: 192.0.2.1, password: sesame, groups: [edge, core]}
www:
"""
TABLE = """\
Device;IP address;OS;Username;Port;Group;Password;Site
p08;;Junos;own;;core;;
p09;;juniper_junos;own;;core;;
p10;192.0.2.10;IOS-XR;operator;2200;core;;
pe-a;192.0.2.1;eos;operator;;edge;sesame;
www;;linux;;;servers;;
"""
HOSTS = [
    Host("p08", "p08", "junos", None, "own"),
    Host("p09", "p09", "junos", None, "own"),
    Host("p10", "192.0.2.10", "iosxr", 2200, "operator"),
    Host("pe-a", "192.0.2.1", "eos", None, "operator"),
]


@pytest.mark.parametrize(
    ("name", "text"),
    [("hosts", INI), ("all.yml", YAML), ("hosts.yaml", NORNIR), ("a.csv", TABLE)],
    ids=["ini", "yaml", "nornir", "table"],
)
def test_each_kind_of_inventory_gives_the_same_routers_and_no_password(write, name, text):
    write("groups.yaml", "core: {groups: [routers]}\nedge: {platform: eos}\nrouters: {platform: junos}\n")
    write("defaults.yaml", "username: operator\n")
    with collect_notes() as notes:
        assert read_inventory(write(name, text)) == HOSTS
    assert ["www" in notes[0], "passwords are not used" in notes[1], "sesame" in str(notes)] == [
        True,
        True,
        False,
    ]
    assert read_inventory(write(name, text), limit=["edge", "p08"]) == [HOSTS[0], HOSTS[3]]


def test_variables_beside_the_inventory_have_the_precedence_that_ansible_gives_them(write, tmp_path):
    for folder in ("group_vars/core", "host_vars"):
        (tmp_path / folder).mkdir(parents=True)
    write("group_vars/all.yml", "ansible_user: anyone\nansible_port: 22\n")
    write("group_vars/core/main.yml", "ansible_port: 830\n")
    write("host_vars/p09.yml", "ansible_user: nine\n")
    command = [Path(sys.executable).with_name("ansible-inventory"), "-i", write("hosts", INI), "--list"]
    listed = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True, timeout=120)
    theirs = json.loads(listed.stdout)["_meta"]["hostvars"]
    write("group_vars/core/vault.yml", "$ANSIBLE_VAULT;1.1;AES256\n6162\n")
    ours = {host.name: (host.user, host.port) for host in read_inventory(tmp_path / "hosts")}
    assert ours == {
        name: (own["ansible_user"], own["ansible_port"]) for name, own in theirs.items() if name != "www"
    }


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("name,host,platform\na,-oProxyCommand=sesame,ios\n", "line 2: the host"),
        ("name,host,platform\na,user:sesame@a,ios\n", "line 2: the host"),
        ("name,user,platform\na,x -F sesame,ios\n", "line 2: the user"),
        ("name,port,platform\na,70000,ios\n", "line 2: the port"),
        ("name,platform\na,ios\nA,ios\n", "line 3: .* listed already"),
        ("a ansible_password='sesame\n", "line 1: this is not a line of an inventory"),
        ("r[0:99999][0:99999]\n", "limit of 10,000"),
        ("a\nb\n", "give --platform"),
    ],
)
def test_a_bad_entry_is_refused_without_being_quoted(write, text, problem):
    with pytest.raises(InputError, match=problem) as caught:
        read_inventory(write("hosts", text))
    assert "sesame" not in str(caught.value)


def test_a_routers_name_cannot_lead_out_of_the_folder(write):
    (host,) = read_inventory(write("a.csv", "name,host,platform\n../../x,a,ios\n"))
    assert host.file_name == "_._.._x"
