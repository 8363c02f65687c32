"""igplab init and the JSON Schemas."""

import json

import jsonschema
import yaml

import igplab
from scenarios.loader.scenario import BUNDLED
from scenarios.loader.schema import network_schema, scenario_schema


def test_init_writes_a_scenario_that_passes_and_keeps_what_is_there(cli, write, tmp_path):
    write(".gitlab-ci.yml", "mine: {script: [make]}")
    assert "include: .igplab/gitlab-ci.yml" in cli("init").stderr
    assert igplab.run(tmp_path / "scenarios/first.yaml", backend="model")["passed"]
    for kind, name in (("scenario", "first"), ("network", "network")):
        schema = json.loads((tmp_path / f".igplab/{kind}.schema.json").read_text())
        jsonschema.validate(yaml.safe_load((tmp_path / f"scenarios/{name}.yaml").read_text()), schema)
    for job in (".github/workflows/igplab.yml", ".igplab/gitlab-ci.yml"):
        assert "igplab run scenarios" in str(yaml.safe_load((tmp_path / job).read_text()))
    write("scenarios/first.yaml", "mine")
    assert cli("init").returncode == 0
    assert [(tmp_path / name).read_text()[:4] for name in ("scenarios/first.yaml", ".gitlab-ci.yml")] == [
        "mine"
    ] * 2


def test_the_schemas_take_every_bundled_file_and_refuse_misspelt_keys():
    scenario, network = (jsonschema.Draft7Validator(schema()) for schema in (scenario_schema, network_schema))
    for validator, pattern in ((scenario, "*.yaml"), (network, "networks/*.yaml")):
        validator.check_schema(validator.schema)
        files = list(BUNDLED.glob(pattern))
        assert files
        for file in files:
            validator.validate(yaml.safe_load(file.read_text()))
    for wrong in (
        "steps: [mesure]",
        "steps: [{fail: {lnk: x}}]",
        "steps: [measure]\nlab: {protocol: rip}",
        "seed: 1",
    ):
        assert not scenario.is_valid(yaml.safe_load(f"network: x\n{wrong}")), wrong
    assert not network.is_valid({"links": [{"source": "A", "target": "B", "capcity": 1}]})
