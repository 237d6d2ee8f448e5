import pickle
from pathlib import Path

import numpy as np
import pytest

import fvsolver as fv
from fvsolver.io.spreadsheets import write_csv

pytestmark = pytest.mark.usefixtures("in_scratch_folder")

MODEL = fv.Model(0.7, 1.2)
ROWS = np.array([[0, 0.1, 0.2], [0.5, 0.3, 0.2], [0.5, 0.6, 0.1], [1, 0.4, 0.05]])
X = [-1, 0, 0.25, 0.5, 0.75, 1]
EXPECTED = np.array([[0.1, 0.1, 0.2, 0.6, 0.5, 0.4], [0.2, 0.2, 0.2, 0.1, 0.075, 0.05]])


def table(header="x,white,black", row="{x},{w},{b}", rows=ROWS):
    lines = [row.format(x=x, w=w, b=b, k=k + 1) for k, (x, w, b) in enumerate(rows)]
    return "\n".join([header, *lines] if header else lines) + "\n"


def read(content, **options):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return fv.read_profile("t.csv", **options)


CLEAN = table()
SPACED = table("", "{x} {w} {b}")
SAME = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces, decimal commas, no header": SPACED.replace(".", ","),
    "quoted decimal commas": table(row='"{x}","{w}","{b}"').replace(".", ","),
    "aligned": table("  x (m)   white   black", "{x:6} {w:8} {b:8}"),
    "aligned by tabs": table("x\twhite\tblack", "{x}\t\t{w}\t{b}"),
    "comma and space": CLEAN.replace(",", ", "),
    "markdown": table("| x | white | black |\n|---|---|---|", "| {x} | {w} | {b} |"),
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "cp1252": ("Densités à 20 °C\n" + CLEAN).encode("cp1252"),
    "cp1251": ("Плотность\n" + CLEAN).encode("cp1251"),
    "old mac": CLEAN.replace("\n", "\r"),
    "case and order": table("RHO_Black,X,Rho White", "{b},{x},{w}"),
    "units": table("x [m],white (-),black (-)\n[m],[-],[-]"),
    "row of units": table("x,white,black\ncm,-,-"),
    "extra columns": table(",x,note,white,black,white_stderr", '{k},{x},"a, #b",{w},{b},'),
    "note on two lines": table("x,note,white,black", '{x},"a\nb",{w},{b}'),
    "note with spaces": table("x white black note", "{x} {w} {b} as it was"),
    "inch marks": table("x,white,black,pipe", '{x},{w},{b},3"'),
    "time of measuring": table("time,x,white,black", "{k},{x},{w},{b}"),
    "row numbers of R": table('"x" "white" "black"', '"{k}" {x} {w} {b}'),
    "trailing commas": table(row="{x},{w},{b},,"),
    "empty rows": table("\n,,\nx,white,black", "{x},{w},{b}\n,,\n  "),
    "comments": table("# a\nx,white,black", "{x},{w},{b} # b, c\n# black,white,x\n% 1,2,3"),
    "titles": "sep=,\nx against black and white\nRun 3, 2024, 12\nalpha,0.7\n\n" + CLEAN,
    "title and no header": "Profile of run 3\n" + SPACED,
    "sentence and no header": "# x against white and black\n" + SPACED,
    "commented header": table("# columns: black x white", "{b},{x},{w}"),
    "numbered names": table("# 1:x 2:rho_b 3:rho_w", "{x} {b} {w}"),
    "numbered out of order": table("# (3) white, (1) x, (2) black", "{x} {b} {w}"),
    "numbered from 0": table("# 0: step 1: x 2: black 3: white", "{k} {x} {b} {w}"),
    "a line for each name": table("# column 1: x\n# column 2: black\n# col 3 white", "{x} {b} {w}"),
    "names and a time": table("# x rho_b rho_w t=0.5", "{x} {b} {w}"),
    "a time and names": table("# t = 0.5, N=4: x rho_b rho_w", "{x} {b} {w}"),
    "settings that look like names": "# b = 2, w = 1\n" + SPACED,
    "the paper's names": table(r"# $x$ $\rho_\bullet$ ρ∘", "{x} {b} {w}"),
    "holes as well": table("# x holes black white", "{x} 0 {b} {w}"),
    "tecplot": table('VARIABLES = "x" "black" "white"\nZONE I=4, F=POINT', "{x} {b} {w}"),
    "tecplot in full": table(
        'TITLE = "run 3"\nVARIABLES = "X", "black", "white"\nZONE T="1 2 3"\n I=4, J=1, K=1\n'
        " DATAPACKING=POINT",
        "{x} {b} {w}",
    ),
    "grace": '@version 50122\n@map color 1 to (0, 0, 0), "black"\n@ world 0, 0, 1, 1\n'
    + SPACED
    + "&\n",
    "grace with legends": table('@ s0 legend "black"\n@ s1 legend "white"', "{x} {b} {w}"),
    "tecplot with a line for each name": table(
        'VARIABLES = "x"\n"black"\n"white"\nZONE I=4, F=POINT', "{x} {b} {w}"
    ),
    "legends in words": table('@ s0 legend "black cars"\n@ s1 legend "white cars"', "{x} {b} {w}"),
    "a list of names": table("# columns\n# x\n# rho_b\n# rho_w", "{x} {b} {w}"),
    "a numbered list of names": table("# 1 x\n# 2 black\n# 3 white", "{x} {b} {w}"),
    "names and a remark": table("# x rho_b rho_w at t = 0.5", "{x} {b} {w}"),
    "comments on other things": "# alpha: black-hole rate\n# by B. W. Smith\n" + SPACED,
    "descending": table(rows=ROWS[::-1]),
    "fortran": table("", " {x:.3E} {w:.3E} {b:.3E}").replace("E", "D"),
    "typographic minus": table(row="{x},{w:e},{b}").replace("-", "−"),
    "percent": table(row="{x},{w:.0%},{b:.1%}"),
    "percent in the header": table("x,white (%),black [%]", rows=ROWS * [1, 100, 100]),
}


@pytest.mark.parametrize("name", SAME)
def test_same_as_a_clean_table(name):
    assert read(SAME[name])(X) == pytest.approx(EXPECTED, abs=1e-15)


@pytest.mark.parametrize(
    "options", [{}, {"delimiter": ","}, {"header": "x white black", "delimiter": ";"}]
)
def test_savetxt(options):
    np.savetxt("t.txt", ROWS, **options)
    assert fv.read_profile(Path("t.txt"))(X) == pytest.approx(EXPECTED, abs=1e-15)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("0.3", ""), "line 3: white is empty"),
        (CLEAN.replace("0.3", "").replace(",", "\t"), "line 3: white is empty"),
        (CLEAN.replace("0.0,", ","), "line 2: x is empty"),
        (CLEAN.replace("0.3", "35"), "line 3: white = 35, .*percent"),
        (CLEAN.replace("0.05", "-0.05"), "line 5: black = -0.05"),
        (CLEAN.replace("0.3", "0.9"), r"line 3: white \+ black = 0.9 \+ 0.2"),
        (CLEAN.replace("0.3", "nan"), "line 3: white is 'nan'"),
        (CLEAN.replace("0.3", "0_1"), "line 3: white is '0_1'"),
        (CLEAN.replace("1.0,", "#N/A,"), "line 5: x is '#N/A'"),
        (CLEAN.replace("1.0,", "-,"), "line 5: x is '-'"),
        (CLEAN + "Total,1.4,0.55", "line 6: x is 'Total'"),
        (CLEAN + CLEAN, "line 6: x is 'x'"),
        (CLEAN.replace(".", ","), "line 2: .*6 cells and not 3.*decimal"),
        (CLEAN.removesuffix(",0.05\n"), "line 5: .*2 cells and not 3"),
        (table("x white black holes", "{x} {w} {b} 0").replace("0.3 ", ""), "line 3: .*3 cells"),
        (table("x,white,black,note", '{x},{w},{b},"'), "line 2: .*not closed"),
        (SPACED.replace("0.0 0.1", "0.0 O.1"), "line 1: white is 'O.1'"),
        (SPACED.replace("0.0 0.1 0.2", "0.0 ? ?"), r"line 1: white is '\?'"),
        (table(rows=ROWS[[0, 3, 1]]), "line 4: x = 0.5 follows 1 on line 3"),
        (table(rows=ROWS[[0, 1, 2, 1, 3]]), "line 5: a third row"),
        (table(rows=ROWS[:1]), "line 2: .*two different"),
        (table("x,whte,black"), "line 1: no column 'white'"),
        (table("x,a,b"), "line 1: no column 'white'"),
        ("z schwarz weiss\n" + SPACED, "line 1: no column 'x'"),
        (table("# x blk white", "{x} {b} {w}"), "line 1: no column 'black'"),
        ("# first black, then white\n" + SPACED, "line 1: no column"),
        ("# x white holes\n" + SPACED, "line 1: no column 'black'"),
        ("# 1:x 2:holes 3:black\n" + SPACED, "line 1: no column"),
        ("# 1:x 2:white 3:current\n" + SPACED, "line 1: no column 'black'"),
        ("# x n_b n_w at t = 0.5\n" + SPACED, "line 1: no column 'white'"),
        ('@ s0 legend "white"\n@ s1 legend "current"\n' + SPACED, "line 1: no column 'black'"),
        ("# x schwarz weiss\n" + SPACED, "line 1: no column 'white'"),
        ("# x, rho_b and rho_w at the end\n" + SPACED, "line 1: no column"),
        ('@ s0 legend "black"\n' + SPACED, "line 1: no column"),
        ("VARIABLES = x white black\nZONE I=3, F=BLOCK\n" + SPACED, "line 2: .*as POINT"),
        (table("x,white,black,White", "{x},{w},{b},0"), "line 1: .*both be white"),
        (table("", "{k} {x} {w} {b}"), "line 1: 4 columns and no header"),
        ("0 0.5 0.7 1\n0 0 0 0\n1 1 1 1", "line 1: .*transpose"),
        ("x;white;black\n0;0.1;0.2\n1,250;0.1;0.2", "line 3: x = 1,250 may be in thousands"),
        (CLEAN.replace("0.3", "\0"), "line 3: a zero byte"),
        ("x,white,black\n", "no rows"),
        ("", "no rows"),
        (b"PK\x03\x04", "spreadsheet"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_refused_with_file_line_and_cause(content, message):
    with pytest.raises(ValueError, match=rf"^t\.csv.*{message}") as caught:
        read(content)
    assert "\n" not in str(caught.value)


def test_options_settle_what_is_ambiguous():
    numbered = read(table("", "{k} {b} {w} {x}"), columns=[3, 2, 1])
    text = table("чёрные;белые;s", "{b};{w};{x}").encode("cp1251")
    named = read(text, columns=["s", "белые", "чёрные"], encoding="cp1251")
    assert numbered(X) == pytest.approx(EXPECTED)
    assert named(X) == pytest.approx(EXPECTED)
    with pytest.raises(FileNotFoundError, match=r"none\.csv"):
        fv.read_profile("none.csv")


@pytest.mark.parametrize(
    ("above", "skip"),
    [
        ("4 0.5", 1),
        ("4", 1),
        ("N 4 t 0.5\n\n0.7 1.2", 3),
        ("4 0.7 1.2", 1),
        ("4 0.7 1.2 0.5 1", 1),
        ("x black white\nrows 4", 2),
        ("4 0.7 1.2 0.5\nx black white", 1),
    ],
)
def test_a_preamble_with_numbers_is_named_and_can_be_skipped(above, skip):
    content = table(above, "{x} {b} {w}" if "black" in above else "{x} {w} {b}")
    if above != "4":  # which can be no row
        with pytest.raises(ValueError, match=f"preamble.*skip={skip}"):
            read(content)
    assert read(content, skip=skip)(X) == pytest.approx(EXPECTED)


def test_a_skipped_header_still_casts_doubt():
    with pytest.raises(ValueError, match="no column 'black'"):
        read("3 3\nx white holes\n" + SPACED, skip=2)


@pytest.mark.parametrize(
    "header", ["white,,black,\nX,Y,X,Y", "x_w,white,x_b,black", "x1,a,x2,c", "x,a,xb,c"]
)
def test_each_species_on_its_own_x(header):
    assert read(table(header, "{x},{w},{x},{b}"), columns=[0, 1, 3])(X) == pytest.approx(EXPECTED)
    with pytest.raises(ValueError, match=r"own x, and the two differ: 0\.0 and 1"):
        read(table(header, "{x},{w},{k},{b}"), columns=[0, 1, 3])


def flat(x, digits=".17g"):
    return read(table(row=f"{{x:{digits}}},{{w}},{{b}}", rows=[(v, 0.1, 0.2) for v in x]))


def centres(edges):
    return (edges[1:] + edges[:-1]) / 2


@pytest.mark.parametrize(
    ("x", "digits", "domain"),
    [
        (centres(np.linspace(0, 1, 3)), "g", (0, 1)),
        (centres(np.linspace(0, 1, 5)), ".2f", (0, 1)),
        (centres(np.linspace(0, 1, 401)), ".3f", (0, 1)),
        (centres(np.linspace(-5, 20, 71)), ".3g", (-5, 20)),
        (centres(np.linspace(0, 1, 11)), "g", (0, 0.5)),
        (centres(np.linspace(0, 1, 11)), "g", (0.33, 0.77)),
        (centres(np.geomspace(1, 2, 21)), "g", (1, 2)),
        (np.linspace(0, 2 * np.pi, 9), ".3f", (0, 2 * np.pi)),
    ],
)
def test_covers_its_domain(x, digits, domain):
    averages = fv.Problem(MODEL, flat(x, digits), domain=domain).cell_averages(1000)
    assert (averages.T == [0.1, 0.2]).all()


@pytest.mark.parametrize(
    ("x", "line"),
    [
        ([0, 0.8], 3),
        ([0.8, 0], 2),
        ([0.2, 0.8], 2),
        ([0, 0.4, 0.8], 4),
        (np.arange(1, 10) / 10, 2),
        (np.arange(100) / 100, 101),
        (centres(np.linspace(0, 1, 11))[:-1], 2),
    ],
)
def test_does_not_cover_the_domain(x, line):
    with pytest.raises(ValueError, match=rf"t\.csv, line {line}: .*does not cover the domain"):
        fv.Problem(MODEL, pickle.loads(pickle.dumps(flat(x))))


def test_a_result_reads_back_one_time_at_a_time():
    result = fv.solve(fv.load_problem("waves"), cells=30)
    write_csv(result.isel(time=[-1]), "one.csv")
    write_csv(result, "all.csv")
    problem = fv.Problem(MODEL, fv.read_profile("one.csv"))
    assert problem.profile(result.x.values) == pytest.approx(result.rho.values[-1], abs=1e-15)
    chosen = fv.read_profile("all.csv", time=0.3)
    assert chosen(result.x.values) == pytest.approx(result.rho.values[1], abs=1e-15)
    with pytest.raises(ValueError, match=r"line 32: a second time.*time=0\.6"):
        fv.read_profile("all.csv")
    with pytest.raises(ValueError, match=r"all\.csv: there is no time 0\.5"):
        fv.read_profile("all.csv", time=0.5)


@pytest.mark.slow
def test_a_long_table_is_exact_and_keeps_count_of_its_lines():
    rows = np.random.default_rng(1).uniform(0, 0.5, (40_000, 3))
    rows[:, 0].sort()
    profile = read(table(rows=rows))
    assert np.array_equal(profile.knots, rows[:, 0])
    assert np.array_equal(profile.end, rows[1:, 1:].T)
    with pytest.raises(ValueError, match="line 40003: black is empty"):
        read(table(rows=rows) + "\n1,0,")
