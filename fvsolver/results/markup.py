"""Tables as plain text, as Markdown and as LaTeX."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from _fvsupport.signs import spelled_out
from riemann_exact.display import html_table

from .tables import DOUBT, Entry, Table

_LATEX = {sign: "\\" + sign for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, the line break before it would take these for its options.
    "[": "{[}",
    "*": "{*}",
    "–": "--",
    **{sign: f"${code}$" for sign, code in zip("−²³", ("-", "^2", "^3"), strict=True)},
    **{"×": r"$\times$", "≤": r"$\leq$", "≥": r"$\geq$", "∞": r"$\infty$", "½": "1/2"},
    **{"≈": r"$\approx$", "≠": r"$\neq$", "√": r"$\surd$", "∂": r"$\partial$", "—": "---"},
}
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"


def format_table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> str:
    """Aligned columns: the first `labels` to the left, and the numbers after them to the right."""
    table = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    formats = [f"{'<' if index < labels else '>'}{width}" for index, width in enumerate(widths)]
    return "\n".join("  ".join(map(format, row, formats)).rstrip() for row in table)


def format_errors(errors: Iterable[Any], doubts: Iterable[Any]) -> list[list[str]]:
    """Rows of errors for `format_table`, with a mark on those that are doubtful."""
    return [
        [f"{DOUBT * bool(doubt)}{error:.2e}" for error, doubt in zip(*row, strict=True)]
        for row in zip(errors, doubts, strict=True)
    ]


def as_text(table: Table) -> str:
    """The table for a terminal, which may have any encoding."""
    rows = [[DOUBT * entry.is_doubtful + entry.text for entry in row] for row in table.rows]
    parts = spelled_out(table.title), format_table(table.header, rows, table.labels), *table.notes
    return "\n\n".join(filter(None, parts))


def as_markdown(table: Table) -> str:
    """The table in the Markdown of GitHub and of notebooks."""
    rule = ["---"] * table.labels + ["--:"] * (len(table.header) - table.labels)
    cells = [[entry.text + DOUBT * entry.is_doubtful for entry in row] for row in table.rows]
    header, *rows = ([_markdown_text(text) for text in row] for row in (table.header, *cells))
    lines = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    parts = _markdown_text(table.title), lines, *map(_markdown_text, table.notes)
    return "\n\n".join(filter(None, parts))


def as_html(table: Table) -> str:
    """The table for a notebook."""
    rows = [[entry.text + DOUBT * entry.is_doubtful for entry in row] for row in table.rows]
    return html_table(table.title, table.header, rows, table.notes)


def as_latex(table: Table) -> str:
    """A `tabular` that needs no package. The title is a comment above it."""
    count = len(table.header)
    rows = [map(_latex_text, table.header), *(map(_latex_entry, row) for row in table.rows)]
    header, *body = (" & ".join(row) + r" \\" for row in rows)
    notes = [rf"\multicolumn{{{count}}}{{l}}{{{_latex_text(note)}}} \\" for note in table.notes]
    title = [f"% {' '.join(table.title.split())}"] if table.title else []
    begin = rf"\begin{{tabular}}{{{'l' * table.labels}{'r' * (count - table.labels)}}}"
    rule = r"\hline"
    return "\n".join([*title, begin, rule, header, rule, *body, rule, *notes, r"\end{tabular}"])


TYPESETTERS: dict[str, Callable[[Table], str]] = {".tex": as_latex, ".md": as_markdown}


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_|<>\[\]$&~]", r"\\\g<0>", " ".join(text.split()))


def _latex_text(text: str) -> str:
    return "".join(
        _LATEX.get(sign) or _greek(sign) or _latin(sign) for sign in " ".join(text.split())
    )


def _latin(sign: str) -> str:
    """pdfLaTeX stops at most other signs, so they get their plain form, or their name."""
    if sign <= "ž":
        return sign
    plain = unicodedata.normalize("NFKC", sign)
    return _latex_text(plain) if plain != sign else f"({unicodedata.name(sign, 'sign').lower()})"


def _greek(sign: str) -> str | None:
    if not ("α" <= sign <= "ω" or sign in _GREEK_CAPITALS):
        return None
    name = unicodedata.name(sign).split()[-1].lower().replace("lamda", "lambda")
    return "$o$" if name == "omicron" else f"$\\{name.title() if sign.isupper() else name}$"


def _latex_entry(entry: Entry) -> str:
    if not entry.is_number:
        return "--" if entry.text == "-" else _latex_text(entry.text)
    digits, _, exponent = entry.text.replace("inf", r"\infty").partition("e")
    power = rf" \times 10^{{{int(exponent)}}}" if exponent and int(exponent) else ""
    return f"${'{}^{*}' * entry.is_doubtful}{digits}{power}$"
