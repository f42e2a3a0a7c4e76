import json
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def scenario():
    return {
        "topology": {"kind": "line", "nodes": 3},
        "catalog": {"objects": 300, "popularity": {"kind": "zipf", "alpha": 0.8}},
        "repositories": {"at": 3},
        "clients": {"rate": "10/s"},
        "caches": {"size": 20},
        "run": {"warmup": 1000, "measure": 5000, "replications": 3},
    }


@pytest.fixture
def command(tmp_path):
    """Runs the command that the package installs, on a scenario."""

    def run(name, scenario, *flags):
        (tmp_path / "s.json").write_text(json.dumps(scenario))
        program = Path(sys.executable).with_name("cachenet")
        return subprocess.run([program, name, tmp_path / "s.json", *flags], capture_output=True, text=True, check=False)

    return run
