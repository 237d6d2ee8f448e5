"""Every example runs, and so does the manual, which must print what it says that it prints.

It says so in an `output` block after the code, or in a comment on the line of a `print`.
"""

import ast
import re
import runpy
import shlex
from decimal import Decimal
from pathlib import Path

import pytest

from fvsolver.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = sorted((ROOT / "examples").glob("*.py"))
pytestmark = pytest.mark.usefixtures("in_scratch_folder")


NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[-+]?\d+)?|…)")


def says_the_same(printed, shown):
    """Numbers may differ by one in the last digit that is shown. … stands for any number."""
    printed, shown = (NUMBER.split(" ".join(text.split())) for text in (printed, shown))
    if [text.strip() for text in printed[::2]] != [text.strip() for text in shown[::2]]:
        return False
    return all(
        word == "…" or abs(Decimal(value) - Decimal(word)) <= last_digit(word)
        for value, word in zip(printed[1::2], shown[1::2], strict=True)
    )


def last_digit(word):
    return Decimal(10) ** Decimal(word).as_tuple().exponent if word.rstrip(".").count(".") else 0


def run_python(code, namespace, capsys):
    lines, output = code.splitlines(), ""
    for statement in ast.parse(code).body:
        exec(compile(ast.Module([statement], []), "the manual", "exec"), namespace)
        output += (printed := capsys.readouterr().out)
        start, _, comment = lines[statement.end_lineno - 1].partition("  # ")
        if start.startswith("print(") and comment:
            assert says_the_same(printed, comment), (start, printed)
    return output


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_code_blocks(page, capsys):
    namespace, output = {"__name__": "__main__"}, ""
    text = page.read_text(encoding="utf-8")
    for language, name, code in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", text, re.M | re.S):
        if name:  # a file that later blocks use
            Path(name).write_text(code, encoding="utf-8")
        elif language == "python":
            output = run_python(code, namespace, capsys)
        elif language == "sh":
            for command in re.findall(r"(?:^|&& )fvsolver (.*)", code, re.M):
                assert main(shlex.split(command, comments=True)) == 0, command
            output = capsys.readouterr().out
        elif language == "output":
            assert says_the_same(output, code), output


def test_a_wrong_value_in_the_manual_is_noticed():
    assert says_the_same("[0.1234 1.26e-03] 7 cells", "[0.12 1.3e-03] … cells")
    for shown in ("0.14 7 cells", "0.12 8 cells", "0.12 7 sites", "0.12 cells"):
        assert not says_the_same("0.1234 7 cells", shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_example_at_a_small_size(example, capsys, tmp_path):
    script = runpy.run_path(str(example))
    script["main"](**script.get("SMALL", {}))
    assert capsys.readouterr().out or any(tmp_path.iterdir())
