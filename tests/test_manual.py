"""Each page's Python blocks run, in their order, as one program; and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from cluster_cases import mpiexec

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PROGRAMS = {
    page.name: "\n".join(blocks)
    for page in PAGES
    if (blocks := re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S))
}


@pytest.mark.parametrize("page", PROGRAMS)
def test_the_python_blocks_run(page, tmp_path):
    for framework in re.findall(r"^import (jax|torch)$", PROGRAMS[page], re.M):
        pytest.importorskip(framework)
    launcher = mpiexec(1) if "mpi4py" in PROGRAMS[page] else []
    (tmp_path / "page.py").write_text(PROGRAMS[page], encoding="utf-8")
    run = subprocess.run(
        [*launcher, sys.executable, "page.py"],
        cwd=tmp_path,
        env=os.environ | {"MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert run.returncode == 0, run.stderr


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    for path, anchor in re.findall(
        r"\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
