"""Junos configurations for tests. Names, addresses and keys are invented."""

from pathlib import Path

from topologies.configs.reader import ConfigText
from topologies.files.text import Text
from topologies.vendors.junos.config import READER

SECRETS = ("tops3cret", "hushhush", "9$kQ3n")

BRACES = """\
## Last commit: 2025-03-04 09:12:44 UTC by ops
version 21.4R3.15;
groups {
    re0 {
        system {
            host-name birch;
        }
    }
    re1 {
        system {
            host-name birch-standby;
        }
    }
    CORE {
        protocols {
            ospf {
                area <*> {
                    interface "<[gx]e-*>" {
                        interface-type p2p;
                        metric 700;
                    }
                }
            }
        }
    }
}
apply-groups [ re0 re1 ];
system {
    root-authentication {
        encrypted-password "$9$kQ3n{;}#tops3cret"; ## SECRET-DATA
    }
    login {
        message "Say \\"no\\" to strangers; } /* really";
    }
}
interfaces {
    /* The link to ash; see { the plan }. */
    ge-0/0/0 {
        description "to ash; port {1} #2";
        unit 0 {
            family inet {
                address 192.0.2.2/30;
            }
        }
    }
    protect: xe-0/1/0 {
        vlan-tagging;
        unit 20 {
            vlan-id 20;
            family inet {
                address 192.0.2.6/30;
                inactive: address 192.0.2.130/30;
            }
        }
    }
    lo0 {
        unit 0 {
            family inet {
                address 198.51.100.2/32;
            }
        }
    }
}
snmp {
    community hushhush {
        authorization read-only;
    }
}
policy-options {
    policy-statement STATICS {
        term own {
            from {
                protocol [ static aggregate ];
                route-filter 203.0.113.0/24 upto /25;
                inactive: route-filter 10.0.0.0/8 orlonger;
            }
            then {
                metric 45;
                accept;
            }
        }
    }
}
routing-options {
    static {
        route 203.0.113.0/25 discard;
        route 10.9.0.0/16 discard;
    }
}
protocols {
    ospf {
        apply-groups CORE;
        inactive: overload;
        export STATICS;
        area 0.0.0.0 {
            interface ge-0/0/0.0 {
                metric 120;
                authentication {
                    md5 1 key "$9$kQ3n-tops3cret"; ## SECRET-DATA
                }
            }
            interface xe-0/1/0.20 {
                inactive: metric 9;
                authentication {
                    simple-password hushhush;
                }
            }
            interface lo0.0 {
                passive;
            }
        }
    }
}

{master}
"""

COMMANDS = """\
set version 21.4R3.15
set groups re0 system host-name birch
set groups re1 system host-name birch-standby
set groups CORE protocols ospf area <*> interface "<[gx]e-*>" interface-type p2p
set groups CORE protocols ospf area <*> interface "<[gx]e-*>" metric 700
set apply-groups re0
set apply-groups re1
set system root-authentication encrypted-password "$9$kQ3n{;}#tops3cret"
set system login message "Say \\"no\\" to strangers; } /* really"
set interfaces ge-0/0/0 description "to ash; port {1} #2"
set interfaces ge-0/0/0 unit 0 family inet address 192.0.2.2/30
set interfaces xe-0/1/0 vlan-tagging
set interfaces xe-0/1/0 unit 20 vlan-id 20
set interfaces xe-0/1/0 unit 20 family inet address 192.0.2.6/30
set interfaces xe-0/1/0 unit 20 family inet address 192.0.2.130/30
deactivate interfaces xe-0/1/0 unit 20 family inet address 192.0.2.130/30
protect interfaces xe-0/1/0
set interfaces lo0 unit 0 family inet address 198.51.100.2/32
set snmp community hushhush authorization read-only
set policy-options policy-statement STATICS term own from protocol static
set policy-options policy-statement STATICS term own from protocol aggregate
set policy-options policy-statement STATICS term own from route-filter 203.0.113.0/24 upto /25
set policy-options policy-statement STATICS term own from route-filter 10.0.0.0/8 orlonger
deactivate policy-options policy-statement STATICS term own from route-filter 10.0.0.0/8 orlonger
set policy-options policy-statement STATICS term own then metric 45
set policy-options policy-statement STATICS term own then accept
set routing-options static route 203.0.113.0/25 discard
set routing-options static route 10.9.0.0/16 discard
set protocols ospf apply-groups CORE
set protocols ospf overload
deactivate protocols ospf overload
set protocols ospf export STATICS
set protocols ospf area 0.0.0.0 interface ge-0/0/0.0 metric 120
set protocols ospf area 0.0.0.0 interface ge-0/0/0.0 authentication md5 1 key "$9$kQ3n-tops3cret"
set protocols ospf area 0.0.0.0 interface xe-0/1/0.20 metric 9
deactivate protocols ospf area 0.0.0.0 interface xe-0/1/0.20 metric
set protocols ospf area 0.0.0.0 interface xe-0/1/0.20 authentication simple-password hushhush
set protocols ospf area 0.0.0.0 interface lo0.0 passive

{master:0}
"""


def commands(text):
    """Each line as a `set` command, unless it has a verb of its own."""
    verbs = ("delete ", "deactivate ", "activate ", "edit ", "top", "set ")
    lines = (line.strip() for line in text.strip().split("\n"))
    return "".join(f"{line}\n" if line.startswith(verbs) else f"set {line}\n" for line in lines if line)


def parse(content):
    return READER.parse([ConfigText(Text(Path("birch.conf"), content), content)])


def router(name, number, more=""):
    """One of two routers with a 1G and a 10G link between them, and no routing protocol."""
    return commands(f"""
        system host-name {name}
        interfaces ge-0/0/0 unit 0 family inet address 192.0.2.{number}/30
        interfaces ge-0/0/0 unit 0 family iso
        interfaces xe-0/1/0 unit 0 family inet address 192.0.2.{number + 4}/30
        interfaces xe-0/1/0 unit 0 family iso
        interfaces lo0 unit 0 family inet address 198.51.100.{number}/32
        interfaces lo0 unit 0 family iso address 49.0001.0000.0000.000{number}.00
        {more}
    """)
