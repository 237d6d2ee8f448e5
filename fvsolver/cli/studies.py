"""The commands that run a study: converge, limit and sweep."""

import functools
import re
from pathlib import Path
from typing import Any

import click
import numpy as np

from _fvsupport.common.dataset import KIND
from _fvsupport.seeds import check_seed, storable_seed
from riemann_exact import Model
from riemann_exact.model import check_model

from .. import sweeps
from ..absence.consequences import with_trace_meant
from ..io.storage import is_saved_result
from ..methods.finite_volumes import check_solvable, solve
from ..methods.particles import check_simulable, simulate
from ..problems.problem import Problem
from ..results.kinds import MARKS
from ..results.markup import as_text
from ..results.norms import NORMS
from ..results.runs import read_run
from ..results.tables import table_of_errors
from ..schemes import LIMITERS, SCHEMES, with_limiters
from ..studies import as_result, convergence, hydrodynamic_limit
from ..studies.reference import Reference, is_doubtful
from .flags import count, count_option, file_option, flags_of
from .group import is_given, list_option
from .options import problem_command, scheduler_option
from .outputs import Outputs, output_options
from .runs import LATTICE_CELLS, LATTICE_FLAGS

_TABLE_OPTIONS = ("columns", "skip", "encoding")
_reference_option = file_option(
    "--reference", help="Measure against this result or table, and not the exact solution."
)


@problem_command
@list_option("--cells", count, metavar="N,...", default="100,200,400,800,1600", help="The grids.")
@list_option(
    "--schemes",
    str,
    metavar="NAME,...",
    default="lax-friedrichs,godunov,muscl",
    help=f"From {', '.join(SCHEMES)}. "
    f"After a colon, {with_limiters()} takes {', '.join(LIMITERS)}.",
)
@list_option("--norm", str, metavar="NAME,...", default="l1", help=f"From {', '.join(NORMS)}.")
@file_option(
    "--files",
    multiple=True,
    metavar="FILE...",
    help="Your own code's cell averages at the last time, a table for each grid.",
)
@click.option("--label", default="files", help="What to call the --files.")
@_reference_option
@list_option(
    "--columns",
    lambda word: int(word) if word.isdecimal() else word,
    metavar="X,WHITE,BLACK",
    help="In the tables of --files and --reference: their names, or their numbers from 0.",
)
@click.option("--skip", type=int, metavar="N", help="Lines of preamble in those tables.")
@click.option("--encoding", help="Their code page.")
@list_option("--where", metavar="LEFT,RIGHT", help="Measure only over this part of the domain.")
@flags_of(solve, "pad")
@output_options
@scheduler_option
def converge(
    problem: Problem, outputs: Outputs, files: Any, label: str, norm: Any, **options: Any
) -> None:
    """Measure how the schemes, or the outputs of your own code, converge to the exact solution."""
    table = {key: given for key in _TABLE_OPTIONS if (given := options.pop(key)) is not None}
    is_table = options["reference"] is not None and not is_saved_result(options["reference"])
    if table and not (files or is_table):
        raise click.UsageError(f"--{next(iter(table))} is for the tables of --files or --reference")
    if is_table:
        options["reference"] = _read_table(problem, options["reference"], table)
    if files:
        options |= _entering_files(problem, files, table, label, options["schemes"])
    study = convergence(problem, norm=norm if len(norm) > 1 else norm[0], **options)
    if files:  # whose run times are not known
        study["seconds"] = study.seconds.where(study.scheme != label)
    click.echo(study)
    outputs.write(study)


def _read_table(problem: Problem, file: Path, options: dict[str, Any]) -> Any:
    """`as_result`, with the options that its errors suggest written as flags."""

    def as_flag(match: re.Match[str]) -> str:
        return f"--{match[1]} " + re.sub(r"[][ '\"]", "", match[2])

    try:
        return as_result(problem, file, **options)
    except ValueError as error:
        suggestion = rf"\b({'|'.join(_TABLE_OPTIONS)})=(\[.*?\]|[\w'\"-]*)"
        raise ValueError(re.sub(suggestion, as_flag, str(error))) from error


def _entering_files(
    problem: Problem, files: Any, table: dict[str, Any], label: str, names: list[str]
) -> dict[str, Any]:
    """The grids of these files, and as schemes the files and any that were asked for."""
    if is_given("cells"):
        raise click.UsageError("the --files decide the grids; leave out --cells")
    by_size: dict[int, Any] = {}
    for file in files:
        result = read_run(_read_table(problem, file, table), str(file)).only_at(problem.times[-1])
        if by_size.setdefault(result.x.size, result) is not result:
            raise ValueError(f"{file} has {result.x.size} cells, as an earlier file has")
    ours = {name: name for name in names} if is_given("schemes") else {}
    if label in ours:
        raise click.UsageError(f"--label {label} is also one of the --schemes; choose another")
    return {"cells": list(by_size), "schemes": {label: lambda _, cells: by_size[cells]} | ours}


@problem_command
@list_option("--sites", count, metavar="N,...", default="500,1000,2000,4000,8000", help="Sizes.")
@flags_of(hydrodynamic_limit, "cells", "replicas", "seed", "placement", "trace", "norm")
@flags_of(hydrodynamic_limit, "checkpoint")
@_reference_option
@output_options
@scheduler_option
def limit(problem: Problem, outputs: Outputs, **options: Any) -> None:
    """Measure how the lattice converges to the exact solution as it grows."""
    study = hydrodynamic_limit(problem, **options)
    click.echo(study)
    outputs.write(study)


@problem_command
@list_option("--alphas", metavar="A,...", default="0.5,1,2", help="The values of alpha.")
@list_option("--betas", metavar="B,...", default="0.5,1,2", help="The values of beta.")
@count_option("--cells", default=400, help="Cells of the scheme.")
@flags_of(simulate, *LATTICE_FLAGS)
@flags_of(sweeps.sweep, "checkpoint")
@click.option(
    "--trust-checkpoint", is_flag=True, help="Go on from it even if the settings seem to differ."
)
@output_options
@scheduler_option
def sweep(problem: Problem, outputs: Outputs, **options: Any) -> None:
    """Map the errors of Godunov and of the lattice over a grid of rates.

    The seed is 0 unless it is given, so that the same command can go on from its checkpoint.
    """
    settings = {key: options.pop(key) for key in ("cells", "sites", "replicas", "seed", "trace")}
    if (placement := options.pop("placement")) != "random":
        settings["placement"] = placement
    settings["seed"] = storable_seed(check_seed(settings["seed"] or 0))
    if is_given("alpha") or is_given("beta"):
        raise click.UsageError("a sweep takes its rates from --alphas and --betas")
    check_model(problem.model)
    check_simulable(problem, settings["sites"], settings["replicas"])
    check_solvable(problem, settings["cells"])
    axes = {"alpha": options.pop("alphas"), "beta": options.pop("betas")}
    errors = sweeps.sweep(
        functools.partial(_errors_at_rates, problem, **settings), **axes, **options
    )
    errors["reference_error"] = errors.get("reference_error", np.nan * errors.error)
    errors[MARKS["error"]] = is_doubtful(errors.error, errors.reference_error)
    _print_totals(errors, f"L1 error of both species at t = {problem.times[-1]:g}")
    outputs.write(errors.assign_attrs(settings | {KIND: "error map"}))


def _print_totals(errors: Any, title: str) -> None:
    total, own = (
        errors[name].sum("species", skipna=False).stack(point=["alpha", "beta"]).T
        for name in ("error", "reference_error")
    )
    header, marks = ["alpha", "beta", *total.method.values], is_doubtful(total, own)
    labels = [(f"{alpha:g}", f"{beta:g}") for alpha, beta in total.point.values]
    click.echo(as_text(table_of_errors(title, header, labels, total.values, marks.values)))
    if (own.isnull() & total.notnull()).any():
        click.echo(
            "\nSome points were stored without the reference's own error, and have no marks."
        )


def _errors_at_rates(
    problem: Problem, *, alpha: float, beta: float, cells: int, **lattice: Any
) -> Any:
    problem = problem.replace(model=Model(alpha, beta, problem.model.absent))
    theory = with_trace_meant(problem)
    results = (
        solve(theory, cells=cells, pad=True),
        simulate(problem, cells=min(LATTICE_CELLS, lattice["sites"]), **lattice),
    )
    return Reference(theory).errors(results)[0]


vars(_errors_at_rates)["stored_as"] = "_errors"  # its name in checkpoints
