"""Tables as text, HTML, Markdown and LaTeX. In each, a label reads as it was written."""

import re
import unicodedata
from collections.abc import Callable

from _fvsupport.signs import spelled_out
from _fvsupport.tables import format_table, html_table

from .tables import DOUBT, Entry, Table

_LATEX = {sign: "\\" + sign for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, LaTeX would read these as part of the \\ before: \\[2pt] or \\*.
    "[": "{[}",
    "*": "{*}",
    "–": "--",
    **{"×": r"$\times$", "≤": r"$\leq$", "≥": r"$\geq$", "∞": r"$\infty$", "−": "$-$"},
    **{"≈": r"$\approx$", "≠": r"$\neq$", "√": r"$\surd$", "∂": r"$\partial$", "—": "---"},
}
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"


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
    parts = _markdown_paragraph(table.title), lines, *map(_markdown_paragraph, table.notes)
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
    texts = (_latex_text(re.sub(r"(?<= )-(?=\d)", "−", note)) for note in table.notes)
    notes = [rf"\multicolumn{{{count}}}{{l}}{{{text}}} \\" for text in texts]
    title = [f"% {' '.join(table.title.split())}"] if table.title else []
    begin = rf"\begin{{tabular}}{{{'l' * table.labels}{'r' * (count - table.labels)}}}"
    rule = r"\hline"
    return "\n".join([*title, begin, rule, header, rule, *body, rule, *notes, r"\end{tabular}"])


TYPESETTERS: dict[str, Callable[[Table], str]] = {".tex": as_latex, ".md": as_markdown}


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_|<>\[\]$&~]", r"\\\g<0>", " ".join(text.split()))


def _markdown_paragraph(text: str) -> str:
    """At the start of a line, "#", "-", "+" and "1." would also begin a heading or a list."""
    return re.sub(r"^(\d+(?=[.)])|(?=[#+-]))", r"\1\\", _markdown_text(text))


def _latex_text(text: str) -> str:
    signs = unicodedata.normalize("NFC", " ".join(text.split()))
    # TeX would join -- into a dash, two quotes into one, and ?` into a Spanish question mark.
    parts = re.split(r"(?<=[-–—])(?=[-–—])|(?<=[!?`])(?=`)|(?<=')(?=')", signs)
    return "{}".join("".join(_LATEX.get(s) or _greek(s) or _latin(s) for s in p) for p in parts)


def _latin(sign: str) -> str:
    """pdfLaTeX stops at most signs beyond ž, so those are built from simpler ones, or named."""
    form = unicodedata.decomposition(sign).partition(" ")[0]
    simpler = unicodedata.normalize("NFKC", sign)
    if form == "<fraction>":
        return r"$\frac{{{}}}{{{}}}$".format(*simpler.split("\N{FRACTION SLASH}"))
    if form in ("<super>", "<sub>"):
        return rf"\text{form[1:-1]}script{{{_latex_text(simpler)}}}"
    if sign <= "ž":
        return sign
    if simpler != sign and form != "<circle>":
        return _latex_text(simpler)
    return f"({unicodedata.name(sign, 'sign').lower()})"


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
