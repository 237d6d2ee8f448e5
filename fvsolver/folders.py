"""The released path of `fvsolver.sweeps.folders`."""

from .sweeps.folders import FOLDER_VERSION, read_description, write_description

__all__ = ["FOLDER_VERSION", "read_description", "write_description"]
