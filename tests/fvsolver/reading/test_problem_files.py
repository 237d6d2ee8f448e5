import pickle
from pathlib import Path

import numpy as np
import pytest

import fvsolver as fv
from fvsolver import save
from fvsolver.cli import main
from fvsolver.reading import parse_problem, problem_text
from microscopic import Rates, Reservoir

pytestmark = pytest.mark.usefixtures("in_scratch_folder")

MODEL = fv.Model(0.1 + 0.2, 1 / 3)
RATES = "alpha = 0.7\nbeta = 1.2\n"
INITIAL = '[initial]\nwhite = "x/5"\nblack = 0.3\n'
TEXT = RATES + 'domain = [0, "pi"]\nboundary = "outflow"\ntimes = [0, 0.5]  # é\n' + INITIAL


def load(text, encoding="utf-8", **overrides):
    Path("p.toml").write_bytes(text.encode(encoding))
    return fv.load_problem("p.toml", **overrides)


def parts(problem):
    return problem.model, problem.initial, problem.domain, problem.times, problem.boundary


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_reads_every_key(encoding):
    problem = pickle.loads(pickle.dumps(load(TEXT.replace("\n", "\r\n"), encoding)))
    expected = fv.Model(0.7, 1.2), fv.Formula("x/5", 0.3), (0, np.pi), (0, 0.5), "outflow"
    assert parts(problem) == expected


def test_a_table_is_found_beside_the_problem_file():
    Path("study").mkdir()
    Path("study/t.csv").write_text("s,a,b\n0,0,0.5\n1,0.5,0.5\n")
    Path("study/p.toml").write_text(RATES + '[initial]\nfile = "t.csv"\ncolumns = ["s", "a", "b"]')
    averages = fv.load_problem(Path("study/p.toml")).cell_averages(2)
    assert averages.tolist() == [[0.125, 0.375], [0.5, 0.5]]


def test_a_saved_result_brings_its_domain():
    result = fv.solve(fv.load_problem("two-shocks"), cells=20)
    save(result, "r.nc")
    for line, index in [("", -1), ("time = 0", 0)]:
        problem = load(f'{RATES}[initial]\nfile = "r.nc"\n{line}')
        assert problem.domain == (-1, 1)
        assert np.array_equal(problem.cell_averages(20), result.rho[index])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('boundary = ["wall", { reservoir = [0.2, 0.3] }]', ("wall", Reservoir((0.2, 0.3)))),
        (
            '[boundary]\nright = { swap = 1, enter = 0.5, leave = 0 }\nleft.reservoir = ["t", 0]',
            (Reservoir(fv.Formula("t", 0, "t")), Rates(1, 0.5, 0)),
        ),
    ],
)
def test_ends(text, expected):
    assert load(f"{RATES}{text}\n{INITIAL}").boundary == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("alpha", "alhpa", "'alhpa'; did you mean 'alpha'"),
        ("times", "time", "did you mean 'times'"),
        ("[initial]", "[Initial]", "did you mean 'initial'"),
        ("white", "whit", r"in \[initial\]; did you mean 'white'"),
        ("black = 0.3", "black = 0.3\ntimes = 2", "move it above"),
        ("[initial]", "", r"move it below \[initial\]"),
        ("beta = 1.2", "", "beta is missing"),
        ("black = 0.3", "", "black is missing"),
        (INITIAL, "", r"\[initial\] is missing"),
        ("black = 0.3", 'file = "t.csv"', "mixes white, file"),
        (INITIAL, '[initial]\nfile = "t.csv"', r"cannot read t\.csv"),
        (INITIAL, '[initial]\nfile = "a\\t.csv"', "backslash"),
        ("0.7", "-1", "alpha must be"),
        ("[0, 0.5]", "[false, true]", "times takes numbers"),
        ("0.7", "0,7", "line 1: .*decimal mark"),
        ('"x/5"', "x/5", "line 7: .*in quotes"),
        ('"x/5"', "“x/5”", "line 7: .*straight"),
        ("beta", "alpha", "line 2: .*twice"),
        ("0.7", "[" * 2000, "too deeply"),
        ("x/5", "9**9**9", "white = .*too large"),
        ("x/5", "x", "at x = 0.7"),
        ('"outflow"', '"outflw"', "did you mean 'outflow'"),
        ('"outflow"', '["wall", "periodic"]', "right end"),
        ('"outflow"', '{ left = "wall" }', "right is missing"),
        ('"outflow"', '["wall", { resevoir = [0, 0] }]', "did you mean 'reservoir'"),
        ('"outflow"', '["wall", { reservoir = ["x", 0] }]', "right end: .*unknown name 'x'"),
        ('"outflow"', '["wall", { reservoir = ["2 + t", 0] }]', "right end: .*triangle"),
        ('"outflow"', '[{ swap = 1, enter = 1 }, "wall"]', "left end: leave is missing"),
    ],
    ids=lambda value: value[:20],
)
def test_an_error_names_the_file_and_the_cause(old, new, message):
    with pytest.raises((ValueError, TypeError, OSError), match=rf"^p\.toml.*{message}") as caught:
        load(TEXT.replace(old, new))
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "problem",
    [
        *map(fv.load_problem, fv.problem_names()),
        fv.Problem(
            MODEL,
            fv.Formula("0.1 +\n\tx²/π", 1e-300),
            domain=(-1e-7, 2 / 3),
            times=[1 / 7],
            boundary=(Reservoir(fv.Formula("t/9", 1 / 3, "t")), Rates(1 / 3, 0, 1e22)),
        ),
        fv.Problem(MODEL, fv.Steps([], [(1 / 3, 2 / 3)]), boundary=("wall", Reservoir((0.1, 0)))),
    ],
)
def test_text_gives_the_problem_back(problem):
    assert parts(parse_problem(problem_text(problem))) == parts(problem)


def test_text_of_a_constant_state_and_of_what_has_none():
    constant = fv.Problem(MODEL, (1 / 3, 0.1))
    assert parse_problem(problem_text(constant)).cell_averages(1).tolist() == [[1 / 3], [0.1]]
    many = fv.Steps(np.arange(1001), np.zeros((1002, 2)))
    for initial in (lambda x: (0, 0), np.zeros((2, 3)), many):
        assert problem_text(constant.replace(initial=initial)) is None
    assert problem_text(constant.replace(boundary=("wall", Reservoir(lambda t: (0, 0))))) is None


def test_the_command_lists_and_prints_the_built_in_problems(capsys):
    assert main(["problem"]) == 0
    listed = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    packaged = (Path(fv.__file__).parent / "problems" / "built_in").glob("*.toml")
    assert sorted(listed) == sorted(path.stem for path in packaged)
    for name, description in listed.items():
        assert main(["problem", name]) == 0
        text = capsys.readouterr().out
        assert text.startswith(f"# {description}\n")
        assert parts(load(text)) == parts(fv.load_problem(name))


def test_flags_apply_before_the_file_is_checked(capsys):
    Path("t.csv").write_text("x,white,black\n0,0.2,0.4\n0.5,0.2,0.4\n")
    Path("p.toml").write_text('beta = 1\ndomain = [0, 1]\n[initial]\nfile = "t.csv"')

    def run(flags, status):
        assert main(f"solve p.toml --cells 10 --time 0 {flags}".split()) == status
        out, err = capsys.readouterr()
        return err or out.splitlines()[-1].split()[1::3]

    assert "alpha is missing" in run("", 1)
    assert "t.csv, line 3" in run("--alpha 1", 1)
    assert run("--alpha 1 --domain 0,0.5", 0) == ["0.100000", "0.200000"]
    assert "both white and black" in run("--alpha 1 --white x/2", 1)
    flags = "--alpha 1 --white x/2 --black 0.1 --boundary outflow,outflow"
    assert run(flags, 0) == ["0.250000", "0.100000"]


def test_one_formula_can_be_overridden():
    problem = load(TEXT, black=0, boundary=["wall", "outflow"])
    assert (problem.initial, problem.boundary) == (fv.Formula("x/5", 0), ("wall", "outflow"))
    with pytest.raises(TypeError, match="did you mean 'times'"):
        load(TEXT, time=1)
