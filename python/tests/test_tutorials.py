"""Follows each tutorial in an empty folder.

A block of TOML or Python that starts with a comment goes to the file that the comment names. A block of shell is run.
Each line in a block of text must be in the output of the commands before it, and the picture must be one that they drew.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

TUTORIALS = Path(__file__).parents[2] / "docs/tutorials"


def words(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip() not in ("", "...")]


@pytest.mark.parametrize("name", ["policies", "cdn", "own-policy"])
def test_the_commands_give_the_output_and_the_picture_that_are_shown(name, tmp_path):
    text = (TUTORIALS / f"{name}.md").read_text()
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    output = []
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "sh":
            done = subprocess.run(
                ["sh", "-ec", block], cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
            )
            assert done.returncode == 0, done.stderr
            output = words(done.stdout)
        elif language == "text":
            assert [line for line in words(block) if line not in output] == [], "\n".join(output)
        else:
            with (tmp_path / re.match(r"# (?:Add this to )?(\S+)\n", block)[1]).open("a") as file:
                file.write(block)
    picture = re.search(r"\]\((\S+\.svg)\)\n$", text)[1]
    (drawn,) = tmp_path.glob(f"*/charts/{picture}")
    labels = [re.findall(r"<text[^>]*>([^<]*)", path.read_text()) for path in (drawn, TUTORIALS / picture)]
    assert labels[0] == labels[1]
