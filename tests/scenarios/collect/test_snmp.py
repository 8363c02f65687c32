"""`igplab collect --counters` against Net-SNMP's agent. Its SSH port is closed, so only the counters are saved."""

import json

import pytest

import igplab
from tests import programs
from tests.scenarios.collect import snmpd

V3 = {
    "IGPLAB_SNMP_USER": "operator",
    "IGPLAB_SNMP_AUTH_PROTOCOL": "SHA-256",
    "IGPLAB_SNMP_AUTH_KEY": snmpd.AUTH_KEY,
    "IGPLAB_SNMP_PRIV_KEY": snmpd.PRIV_KEY,
}


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    with snmpd.serving(tmp_path_factory.mktemp("snmpd")) as port:
        yield port


@pytest.fixture
def poll(cli, write, port):
    write(
        "routers.csv", f"name,host,port,snmp_port,platform\na,127.0.0.1,{programs.free_port()},{port},iosxr\n"
    )
    words = (
        "collect",
        "routers.csv",
        "-o",
        "net",
        "--ssh-config",
        write("config", ""),
        "--counters",
        "5s",
        "--json",
    )
    return lambda environment: cli(*words, **programs.ENVIRONMENT, **environment)


@pytest.mark.parametrize("environment", [{"IGPLAB_SNMP_COMMUNITY": snmpd.COMMUNITY}, V3], ids=["v2c", "v3"])
def test_the_table_has_the_agents_rates_without_the_members_of_a_bundle(poll, write, tmp_path, environment):
    done = poll(environment)
    assert json.loads(done.stdout)["counters"] == "counters.csv", done.stdout
    network, table = igplab.read_network(write("links.csv", snmpd.NETWORK)), tmp_path / "net/counters.csv"
    (counters,) = igplab.read_counters(table, network)
    assert [*counters.arcs, counters.ingress[0], counters.egress[0]] == pytest.approx(
        [100, 20, 100, 20], rel=0.15
    )
    assert table.read_text().count("\n") == 1 + 2 * 33
    assert "sesame" not in done.stdout + done.stderr + table.read_text()


def test_a_wrong_key_is_named_as_that_routers_failure(poll):
    done = poll(V3 | {"IGPLAB_SNMP_AUTH_KEY": "sesame-wrong"})
    result = json.loads(done.stdout)
    assert (done.returncode, result["counters"], "sesame" in done.stdout + done.stderr) == (1, None, False)
    assert result["routers"][0]["errors"][-1].startswith("SNMP failed")


def test_missing_credentials_are_refused_before_any_login(poll):
    done = poll({})
    assert (done.returncode, done.stdout, "IGPLAB_SNMP_COMMUNITY" in done.stderr) == (2, "", True)
