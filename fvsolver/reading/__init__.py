"""Users' input: formulas, profile tables and problem files."""

from ..problems.formulas import Formula
from ..problems.problem_text import problem_text
from .problem_files import built_in_text, load_problem, parse_problem, problem_names
from .tables import read_profile

__all__ = [
    "Formula",
    "built_in_text",
    "load_problem",
    "parse_problem",
    "problem_names",
    "problem_text",
    "read_profile",
]
