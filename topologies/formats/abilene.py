"""The topology file of Yin Zhang's Abilene data set: `router` rows, then `link` rows in kbit/s."""

import re

from topologies.basics.errors import InputError, error_context, quoted, suggest
from topologies.basics.units import parse_capacity, parse_number, parse_weight
from topologies.files.bytes import plain_name
from topologies.files.text import Text
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size


def read(text: Text) -> NetworkBuilder | None:
    rows = (line.strip() for line in text.head.split("\n"))
    if next((row for row in rows if row[:1] not in "#"), "") != "router":
        return None
    builder, section, arcs = NetworkBuilder(plain_name(text.path), geographic=True), "", []
    for number, line in enumerate(text.content.split("\n"), 1):
        words, location = re.sub(r"#.*", "", line).split(), text.location(number)
        if words in (["router"], ["link"]):
            section = words[0]
        elif words and len(words) != 4:
            form = "NAME CITY LATITUDE LONGITUDE" if section == "router" else "SOURCE TARGET KBIT/S WEIGHT"
            raise InputError(f"the row is wrong or cut short. Write {form}.", location)
        elif words and section == "router":
            lat, lon = map(parse_number, words[2:])
            known = lat is not None and lon is not None and abs(lat) <= 90 and abs(lon) <= 180
            builder.routers[words[0]] = (lon or 0.0, lat or 0.0) if known else None
        elif words:
            with error_context(location):
                for end in words[:2]:
                    if end not in builder.routers:
                        raise InputError(f"no router {quoted(end)}. {suggest(end, builder.routers)}")
                capacity, weight = parse_capacity(words[2], bare=1e-3), parse_weight(words[3])
            arcs.append(ParsedArc(words[0], words[1], location, capacity, weight))
        check_size(len(builder.routers), len(arcs), text.location())
    builder.add_rows([(arc, arc.reversed()) for arc in arcs])
    return builder
