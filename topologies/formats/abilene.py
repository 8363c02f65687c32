"""The topology file of Yin Zhang's Abilene data set: `router` rows, then `link` rows in kbit/s."""

from topologies.basics.errors import InputError, check_known, error_context
from topologies.basics.units import parse_capacity, parse_position, parse_weight
from topologies.files.text import Text
from topologies.model.builder import NetworkBuilder, ParsedArc, check_size, is_on_globe


def read(text: Text) -> NetworkBuilder | None:
    """Read the file if its first line, apart from comments, is `router`."""
    if next(Text(text.path, text.head).words(), (0, []))[1] != ["router"]:
        return None
    builder, section, arcs = NetworkBuilder(text.name, geographic=True), "", []
    for number, line in text.lines():
        words, location = line.partition("#")[0].split(), text.location(number)
        if words in (["router"], ["link"]):
            section = words[0]
        elif words and len(words) != 4:
            form = "NAME CITY LATITUDE LONGITUDE" if section == "router" else "SOURCE TARGET KBIT/S WEIGHT"
            raise InputError(f"the row is wrong or cut short. Write {form}.", location)
        elif words and section == "router":
            position = parse_position(words[3], words[2])
            builder.routers[words[0]] = position if position and is_on_globe(position) else None
        elif words:
            with error_context(location):
                check_known("router", builder.routers, *words[:2])
                capacity, weight = parse_capacity(words[2], bare=1e-3), parse_weight(words[3])
            arcs.append(ParsedArc(words[0], words[1], location, capacity, weight))
        check_size(len(builder.routers), len(arcs), text.location())
    builder.add_links_or_arcs([arc.both_ways() for arc in arcs])
    return builder
