"""Draw the manual's pictures again, by running the code that stands above each of them."""

import contextlib
import re
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

from fvsolver.cli import main

DOCS = Path(__file__).resolve().parents[1]

with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    main(["compare", "waves", "--seed", "1", "--figure", str(DOCS / "images" / "waves.png")])
    for page in DOCS.glob("*.md"):
        text, names = page.read_text(encoding="utf-8"), {}
        blocks = re.findall(
            r"^```python\n(.*?)^```\n(?:\n!\[[^\n]*\]\((.*?)\))?", text, re.M | re.S
        )
        for code, picture in blocks if "](images/" in text else ():
            exec(code, names)
            if picture:
                plt.savefig(DOCS / picture, dpi=90)
            plt.close("all")
