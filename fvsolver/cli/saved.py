"""Saved results on the command line: drawing them, and taking their options to run them again."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from ..io.storage import load
from ..results.runs import read_run
from ..results.times import same_time
from ..schemes import LIMITERS
from .bundles import TRUTH, unbundle
from .flags import file_option
from .group import cli, is_given
from .outputs import Outputs

#: The commands that make a result, by its `method`. Any other method is a scheme's.
_COMMANDS = {"lattice": "simulate", "exact": "exact", "track": "track"}
#: A flag on the left also sets aside the saved options on the right, which may not suit it.
_DISPLACED = {"scheme": ("limiter", "cfl", "flux"), "dt": ("cfl",), "configuration": ("sites",)}


def saved_options(path: str, start: float, command: str, names: Any) -> dict[str, Any]:
    """Those of these options that a run of this `command` had at `start`, and no flag sets."""
    run = read_run(load(path))
    is_repeat = same_time(start, run.start)
    rows = np.flatnonzero(same_time(run.times, start)) if run.times is not None else [0]
    saved = dict(run.pieces[int(rows[0]) if len(rows) else 0].settings)
    if "method" not in saved or _COMMANDS.get(saved["method"], "solve") != command:
        return {}
    saved |= {"scheme": saved["method"], "cells": len(run.x)}
    saved["keep_replicas"] = "rho_replicas" in run.source
    given = list(filter(is_given, names))
    unused = {"dt", *given, *(name for flag in given for name in _DISPLACED.get(flag, ()))}
    unused |= set() if is_repeat else {"seed"}  # a restart must not draw the same numbers again
    saved = {name: value for name, value in saved.items() if name not in unused}
    if "flux" in saved or saved.get("limiter", "mc") not in LIMITERS:
        raise ValueError(
            f"{path} was run with a flux or a limiter of your own, which a file cannot hold; "
            "repeat it in Python, or choose a --scheme"
        )
    return {name: saved[name] for name in names if name in saved}


@cli.command()
@click.argument(
    "files", nargs=-1, required=True, metavar="FILE...", type=click.Path(path_type=Path)
)
@click.option("--time", type=float, help="Draw only this time.")
@file_option(
    "--figure", "--output", help="The picture; by default the first FILE's name with .png."
)
def plot(files: tuple[Path, ...], time: float | None, figure: Path | None) -> None:
    """Draw saved results on top of each other, or one saved study."""
    figure = figure or files[0].with_suffix(".png")
    results = [result for file in files for result in unbundle(load(file))]
    if len(files) > 1:  # a comparison's truth is none for other files, and only worth a curve
        results = [one for one in results if not one.attrs.pop(TRUTH, 0) or one.method == "exact"]
    Outputs(", ".join(file.stem for file in files), figure=figure).draw(results, time)
