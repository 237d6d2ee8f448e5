"""Users' input: formulas, profile tables and problem files."""

from .catalogue import load_problem, problem_names
from .formulas import Formula
from .tables import read_profile

__all__ = ["Formula", "load_problem", "problem_names", "read_profile"]
