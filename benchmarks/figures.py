"""Draws the manual's figures again. Each is what the Python blocks of its own page save.

python benchmarks/figures.py [PAGE.md...]
"""

import contextlib
import re
import sys
import tempfile
from pathlib import Path

import matplotlib
from PIL import Image

DOCS = Path(__file__).resolve().parents[1] / "docs"


def redraw(page):
    text = page.read_text(encoding="utf-8")
    program = "\n".join(re.findall(r"```python\n(.*?)```", text, re.S))
    names = [name for name in re.findall(r"\]\(images/(\w+\.png)\)", text) if name in program]
    if not names:
        return
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        exec(program, {})
        for name in names:
            Image.open(name).convert("RGB").save(DOCS / "images" / name, optimize=True)
            print(f"{page.name}: {name}")


if __name__ == "__main__":
    matplotlib.use("agg")
    matplotlib.rcParams["savefig.bbox"] = "tight"
    for page in [Path(name).resolve() for name in sys.argv[1:]] or sorted(DOCS.glob("*.md")):
        redraw(page)
