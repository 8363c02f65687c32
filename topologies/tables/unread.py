"""Recognises output that may be taken for a routing table, so that a refusal can say what it is."""

import re

from topologies.files.text import Text

_UNREAD = {
    r"Routing entry for \d": 'the "show ip route" of IOS or IOS-XR for one prefix',
    r"Route Source +(?:Networks|Routes) ": 'the "show ip route summary" of IOS or IOS-XR',
    r"IPv6 (?:Routing Table|routing table entries)": '"show ipv6 route", and IPv6 is not modelled',
    r"Prefix +Next Hop +Interface": 'the "show ip cef" of IOS or IOS-XR, which is not read',
    r"Gateway of last resort is .{0,40}\n\s{0,20}\S.{0,10} \d+\.\d+\.\d+\.\d+ \d+\.\d": (
        'the "show route" of an ASA, which is not read'
    ),
    r"Route Table \((?:Router|Service):": 'Nokia\'s "show router route-table", which is not read',
    r"Destination/Mask +Proto +Pre": 'Huawei\'s "display ip routing-table", which is not read',
    r" unicast \[\w+ [\d:.-]+": 'BIRD\'s "show route", which is not read',
    r" destinations, \d+ routes": 'Junos\'s "show route", but without the routes of inet.0',
}


def unread_output(text: Text) -> str | None:
    """A sentence that names the vendor and the command of a file without a table, if they are recognised."""
    names = (name for signature, name in _UNREAD.items() if re.search(signature, text.head))
    return next((f"{text.path.name} is {name}." for name in names), None)
