"""Each page's Python blocks run, in their order, as one program."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from cluster_cases import mpiexec

ROOT = Path(__file__).parents[1]
PROGRAMS = {
    page.name: "\n".join(blocks)
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if (blocks := re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S))
}


@pytest.mark.parametrize("page", PROGRAMS)
def test_the_python_blocks_run(page, tmp_path):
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
