"""Every example, and every Python block and fvsolver command in the README and docs, runs."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from fvsolver.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = sorted((ROOT / "examples").glob("*.py"))
pytestmark = pytest.mark.usefixtures("in_scratch_folder")


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_code_blocks(page):
    namespace = {"__name__": "__main__"}
    text = page.read_text(encoding="utf-8")
    for language, name, code in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", text, re.M | re.S):
        if name:  # a file that later blocks use
            Path(name).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "sh":
            for command in re.findall(r"(?:^|&& )fvsolver (.*)", code, re.M):
                assert main(shlex.split(command, comments=True)) == 0, command


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_example_at_a_small_size(example, capsys, tmp_path):
    script = runpy.run_path(str(example))
    script["main"](**script.get("SMALL", {}))
    assert capsys.readouterr().out or any(tmp_path.iterdir())
