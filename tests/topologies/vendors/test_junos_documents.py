from pathlib import Path

import pytest

from igplab import InputError
from topologies.files.text import Text
from topologies.vendors.junos.documents import documents

XML = """me@ash> show things | display xml
<rpc-reply xmlns:junos="http://xml.juniper.net/junos/21.4R1/junos">
    <things xmlns="http://xml.juniper.net/junos/21.4R1/junos-routing">
        <area>0</area>
        <thing junos:style="brief"><name>
            first
        </name><active/></thing>
        <area>1</area>
    </things>
</rpc-reply>

{master:0}
"""
JSON = """me@ash> show things | display json
{
    "things" : [
    {
        "area" : [{"data" : "0"}],
        "thing" : [{"attributes" : {"junos:style" : "brief"},
            "name" : [{"data" : "first"}], "active" : [{"data" : [null]}]}],
        "area" : [{"data" : "1"}]
    }
    ]
}

{master:0}
"""


def tree(element):
    return element.tag, element.text, element.attributes, [tree(child) for child in element.children]


def test_xml_and_json_give_one_tree_with_repeated_tags_in_their_order():
    roots = [own.root for own in documents(Text(Path("log"), XML + JSON), "things")]
    thing = ("thing", "", {"style": "brief"}, [("name", "first", {}, []), ("active", "", {}, [])])
    expected = ("things", "", {}, [("area", "0", {}, []), thing, ("area", "1", {}, [])])
    assert [tree(root) for root in roots] == [expected, expected]
    assert [root.location.line for root in roots] == [3, 15]


@pytest.mark.parametrize("log", [XML, JSON], ids=["xml", "json"])
def test_a_document_that_is_cut_short_says_so(log):
    with pytest.raises(InputError, match=r"log, line \d+: the \w+ is cut short"):
        list(documents(Text(Path("log"), log[: log.index("first")]), "things"))
