"""The Docker backend runs the right image, and leaves no container behind."""

from contextlib import closing
from pathlib import Path

import pytest

import igplab
from igplab import Lab, LabError
from testbed.backends.docker.client import connect
from testbed.backends.docker.image import IMAGE, ensure_image
from tests import examples
from tests.testbed.leftovers import containers_of

LINE = examples.network_of(["AB", "BC"])


@pytest.mark.lab
def test_no_process_or_namespace_outlives_a_lab_whose_block_raises(docker):
    lab, pids = Lab(LINE), []

    def work():
        with lab:
            listed = containers_of(docker, f"igplab.lab={lab.environment['lab']}")
            pids.extend(docker.api.inspect_container(container["Id"])["State"]["Pid"] for container in listed)
            raise KeyError

    with pytest.raises(KeyError):
        work()
    assert len(pids) == 4
    assert not any(Path(f"/proc/{pid}/ns/net").exists() for pid in pids)
    assert containers_of(docker, f"igplab.lab={lab.environment['lab']}") == []


@pytest.mark.lab
def test_a_missing_credential_program_is_named_with_its_cure(docker, write, monkeypatch):
    monkeypatch.setenv("DOCKER_CONFIG", str(write("config.json", '{"credsStore": "igplab-absent"}').parent))
    monkeypatch.setenv("IGPLAB_BASE_IMAGE", IMAGE)
    with (
        closing(connect()) as client,
        pytest.warns(UserWarning, match="not installed"),
        pytest.raises(LabError, match=r'igplab-absent.*remove "credsStore"'),
    ):
        ensure_image(client, "igplab-test:credentials")


@pytest.mark.lab
def test_the_users_image_runs_the_routers_and_one_without_frr_is_named(docker):
    def derive(tag, command):
        container = docker.containers.run(IMAGE, ["sh", "-c", command], detach=True, network_mode="none")
        container.wait()
        container.commit("igplab-test", tag, changes=['ENTRYPOINT ["false"]', "USER frr"])
        container.remove()
        return f"igplab-test:{tag}"

    images = [derive("marked", "echo mine > /mark"), derive("empty", "rm /usr/lib/frr/zebra")]
    try:
        with Lab(LINE, image=images[0]) as lab:
            assert lab.run("B", "cat", "/mark") == "mine\n"
        with pytest.raises(LabError, match="has no FRR"):
            Lab(LINE, image=images[1]).start()
    finally:
        for image in images:
            docker.images.remove(image)


@pytest.mark.lab
def test_a_scenario_cannot_bring_in_an_image(write):
    with pytest.raises(igplab.InputError, match="A scenario pulls nothing"):
        igplab.run(write("s.yaml", "network: ring:3\nlab: {image: igplab-test:absent}\nsteps: [measure]"))
