import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest

import cachenet

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).parents[2]
SCENARIOS = sorted([*ROOT.glob("examples/**/*.toml"), *ROOT.glob("crates/reports/src/study/scenarios/*/*.toml")])


def validator(name):
    schema = cachenet.schema(name)
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def printed(*arguments, folder=ROOT):
    program = Path(sys.executable).with_name("cachenet")
    return subprocess.run([program, *arguments], cwd=folder, capture_output=True, text=True, check=True).stdout


def test_every_scenario_of_the_project_is_valid():
    check = validator("scenario")
    assert len(SCENARIOS) > 30
    for text in [printed("init"), *(path.read_text() for path in SCENARIOS)]:
        check.validate(tomllib.loads(text))


@pytest.mark.parametrize(
    "change",
    [
        {"cache": {"size": 5}},
        {"caches": {"sise": 5}},
        {"caches": {"size": 5, "replacement": "lur"}},
        {"caches": [{"size": 5, "admission": {"kind": "probability", "p": 2}}]},
        {"caches": {"size": 5, "admission": {"kind": "lcd", "p": 0.5}}},
        {"output": {"links": "yes"}},
        {"run": {"replications": "many"}},
    ],
)
def test_the_schema_refuses_what_the_reader_refuses(scenario, change):
    assert validator("scenario").is_valid(scenario) and not validator("scenario").is_valid(scenario | change)
    with pytest.raises(cachenet.InputError):
        cachenet.model(scenario | change)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("results", "compare examples/sweep.toml --set run.measure=1e4 --set catalog.objects=50"),
        ("results", "run examples/failure.toml --set output.router_time=true --set output.objects=false"),
        ("results", "run examples/nginx.toml"),
        ("results", "model examples/replicas.toml"),
        ("plan", "plan examples/cdn.toml --objective cost --step 100GB --demand 2"),
        ("trace", "trace examples/nginx.log.gz"),
        ("fit", "trace examples/cdn.csv.gz --fit --out {folder}"),
        ("topology", "topology geant"),
        ("fib", "topology examples/ndnsim/tree-25.toml --fib Rtr7"),
        ("reproduce", "reproduce min --quick"),
        ("list", "list"),
    ],
)
def test_what_a_command_prints_has_its_schema(name, arguments, tmp_path):
    output = json.loads(printed(*arguments.format(folder=tmp_path / "fitted").split(), "--json"))
    validator(name).validate(output)
    if name in ("results", "plan"):
        validator("scenario").validate(output["scenario"])
        assert not validator(name).is_valid(output | {"format": "one"})
