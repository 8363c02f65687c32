"""A ring of six routers, one of each platform, as configurations that commands can be pasted into.

A configuration is a list of statements, each with the modes that lead to it. `paste` imitates only the editing
that each CLI does, and knows nothing of igplab's readers or writers. Each router's first port has the metric 20, and
its second has none of its own.
"""

import re

PORTS = {
    "ios": ("GigabitEthernet1", "GigabitEthernet2.100"),
    "iosxr": ("GigabitEthernet0/0/0/0", "GigabitEthernet0/0/0/1.100"),
    "nxos": ("Ethernet1/1", "Ethernet1/2.100"),
    "eos": ("Ethernet1", "Ethernet2.100"),
    "junos": ("ge-0/0/0.0", "ge-0/0/1.100"),
    "frr": ("eth1", "eth2.100"),
}
ROUTERS = dict(zip(("ash", "birch", "cedar", "elm", "fir", "oak"), PORTS, strict=True))
_MASK = "255.255.255.252"


def _ports(number, platform):
    """Each port with its address, and whether it has a metric statement."""
    first, second = PORTS[platform]
    return (first, f"192.0.2.{4 * number + 1}", True), (
        second,
        f"192.0.2.{4 * ((number - 1) % 6) + 2}",
        False,
    )


def _under(mode, *statements):
    return [(*mode, statement) for statement in statements if statement]


def _cisco_style(name, number, igp):
    platform, is_ospf = ROUTERS[name], igp == "ospf"
    banner = {
        "ios": ["version 17.3", "boot-start-marker"],
        "nxos": ["version 9.3(3) Bios:version", f"feature {'ospf' if is_ospf else 'isis'}"],
        "eos": ["! Command: show running-config"],
        "frr": ["frr version 10.3"],
    }[platform]
    config, tag = _under((), *banner, f"hostname {name}"), str(number + 1)
    for port, address, has_metric in _ports(number, platform):
        if is_ospf:
            member = {"ios": f"ip ospf {tag} area 7", "nxos": f"ip router ospf {tag} area 0.0.0.7"}
            own = [member.get(platform, "ip ospf area 0.0.0.7"), "ip ospf network point-to-point"]
            own += ["ip ospf cost 20"] * has_metric
        else:
            own = [f"isis enable {tag}" if platform == "eos" else f"ip router isis {tag}"]
            own += ["isis network point-to-point"]
            levels = (" level-1", " level-2") if platform == "nxos" else ("",)
            own += [f"isis metric 20{level}" for level in levels] * has_metric
        config += _under(
            (f"interface {port}",),
            platform != "frr"
            and "." in port
            and "encapsulation dot1q " + "vlan " * (platform == "eos") + "100",
            platform == "eos" and "." not in port and "no switchport",
            f"ip address {address} {_MASK}" if platform == "ios" else f"ip address {address}/30",
            platform == "nxos" and "bandwidth 1000000",
            *own,
        )
    if is_ospf:
        process = "router ospf" if platform == "frr" else f"router ospf {tag}"
        return config + _under((process,), "ospf " * (platform == "frr") + f"router-id 198.51.100.{tag}")
    return config + _under(
        (f"router isis {tag}",),
        f"net 49.0001.0000.0000.000{tag}.00",
        igp == "level-2" and "is-type level-2" + "-only" * (platform in ("ios", "frr")),
        platform == "ios" and "metric-style wide",
        platform == "eos" and "address-family ipv4 unicast",
    )


def _iosxr(name, number, igp):
    config = _under((), "!! IOS XR Configuration 7.3.2", f"hostname {name}")
    ports = _ports(number, "iosxr")
    for port, address, _ in ports:
        vlan = "." in port and "encapsulation dot1q 100"
        config += _under((f"interface {port}",), f"ipv4 address {address} {_MASK}", vlan)
    family = "address-family ipv4 unicast"
    if igp == "ospf":
        mode = ("router ospf CORE", "area 7")
        config += _under(mode[:1], "router-id 198.51.100.2") + _under(mode, "cost 15")
    else:
        mode = ("router isis CORE",)
        config += _under(mode, "net 49.0001.0000.0000.0002.00", igp == "level-2" and "is-type level-2-only")
        config += _under((*mode, family), "metric-style wide", "metric 15")
    for port, _, has_metric in ports:
        own = (*mode, f"interface {port}")
        if igp == "ospf":
            config += _under(own, "network point-to-point", has_metric and "cost 20")
        else:
            config += _under(own, "point-to-point", family) + _under(
                (*own, family), has_metric and "metric 20"
            )
    return config


def _junos(name, number, igp):
    """Its second port is in the IGP only through `interface all`."""
    lines = [f"system host-name {name}", "routing-options router-id 198.51.100.5"]
    for port, address, _ in _ports(number, "junos"):
        unit = f"interfaces {port.replace('.', ' unit ')}"
        lines += [f"{unit} family inet address {address}/30", f"{unit} family iso"]
    first, levels = PORTS["junos"][0], "2" if igp == "level-2" else "12"
    for port, metric in ((first, 20), ("all", 25)):
        if igp == "ospf":
            entry = f"protocols ospf area 0.0.0.7 interface {port}"
            lines += [f"{entry} interface-type p2p", f"{entry} metric {metric}"]
        else:
            entry = f"protocols isis interface {port}"
            lines += [f"{entry} point-to-point", *(f"{entry} level {n} metric {metric}" for n in levels)]
    if igp != "ospf":
        lines += ["interfaces lo0 unit 0 family iso address 49.0001.0000.0000.0005.00"]
        lines += [f"protocols isis level {level} wide-metrics-only" for level in levels]
        lines += ["protocols isis level 1 disable"] * (igp == "level-2")
    return _under((), *(f"set {line}" for line in lines))


def configurations(igp):
    """Each router's configuration, for "ospf" in area 7, or for IS-IS in "level-2" or "both levels"."""
    builders = {"iosxr": _iosxr, "junos": _junos}
    return {
        name: builders.get(platform, _cisco_style)(name, number, igp)
        for number, (name, platform) in enumerate(ROUTERS.items())
    }


def as_text(config, depth=0):
    """A configuration as its router shows it."""
    blocks = {}
    for first, *rest in config:
        blocks.setdefault(first, []).extend([tuple(rest)] if rest else [])
    return "".join(f"{' ' * depth}{line}\n{as_text(inner, depth + 1)}" for line, inner in blocks.items())


def save(configs, folder):
    folder.mkdir(exist_ok=True)
    for name, config in configs.items():
        (folder / f"{name}.cfg").write_text(as_text(config) + "end\n" * (ROUTERS[name] != "junos"))
    return folder


_METRIC = {
    "ios": r"ip ospf cost \d+|isis metric \d+( level-[12])?|no ip ospf cost|no isis metric \d+( level-[12])?",
    "nxos": r"ip ospf cost \d+|no ip ospf cost|(no )?isis metric \d+ level-[12]",
    "eos": r"(ip ospf cost|isis metric) \d+|no (ip ospf cost|isis metric)",
    "frr": r"(ip ospf cost|isis metric( level-[12])?) \d+|no (ip ospf cost|isis metric( level-[12])?)",
    "iosxr": r"(no )?(cost \d+|metric \d+( level [12])?)",
}
_XR_MODE = re.compile(r"((?:router \S+|vrf|area|interface|address-family ipv4) \S+) ?")


def _setting(path):
    """A statement without its value."""
    return *path[:-1], re.sub(r"(?<!level)(?<!unit) \d+(?= level|$)", "", path[-1])


def _assign(config, path):
    config[:] = [*(own for own in config if _setting(own) != _setting(path)), path]


def _remove(config, is_removed):
    assert any(map(is_removed, config)), "there is no such statement"
    config[:] = [own for own in config if not is_removed(own)]


def _paste_junos(config, lines):
    assert (lines[0], lines[-1]) == ("configure", "commit and-quit")
    for line in lines[1:-1]:
        verb, _, path = line.partition(" ")
        if verb == "set":
            _assign(config, (line,))
        elif verb == "delete":
            _remove(config, lambda own, path=path: own[0].startswith(f"set {path} "))
        else:
            parent, old, new = re.fullmatch(r"copy (.+) (interface \S+) to (interface \S+)", line).groups()
            assert not any(own.startswith(f"set {parent} {new} ") for (own,) in config)
            config += [
                (own.replace(old, new),) for (own,) in config if own.startswith(f"set {parent} {old} ")
            ]


def paste(config, platform, text):
    """Change a configuration as the router would. A line that is not in its syntax fails an assertion."""
    lines = [
        line.strip() for line in text.splitlines() if not line.startswith("#" if platform == "junos" else "!")
    ]
    if platform == "junos":
        return _paste_junos(config, lines)
    ending, mode = ["commit", "end"] if platform == "iosxr" else ["end"], ()
    assert [lines[0], *lines[-len(ending) :]] == ["configure terminal", *ending]
    for line in lines[1 : -len(ending)]:
        mode = tuple(_XR_MODE.findall(line)) or mode
        assert any(own[: len(mode)] == mode for own in config), f"{mode} would be new"
        if statement := _XR_MODE.sub("", line):
            assert re.fullmatch(_METRIC[platform], statement), statement
            if statement.startswith("no "):
                removed = _setting((*mode, statement.removeprefix("no ")))
                _remove(config, lambda own, removed=removed: _setting(own) == removed)
            else:
                _assign(config, (*mode, statement))
    return None
