"""Users' programs, built against the libraries that the package carries."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from c_calls import prototypes

from flagpy._c_flags import c_flags, c_prefix

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "c-api.md").read_text()


def run(*command):
    if shutil.which(command[0]) is None:
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_manuals_example(tmp_path):
    source, program = tmp_path / "example.c", tmp_path / "example"
    source.write_text(re.search(r"```c\n(.*?)```", MANUAL, re.S)[1])
    run("cc", "-Wall", "-Wextra", "-Werror", source, "-o", program, *shlex.split(c_flags()))
    assert run(program) == "the coefficient came back as 1.000000000000\n"


def test_the_manual_covers_the_header():
    header = (c_prefix() / "include" / "b3core.h").read_text()
    names = re.findall(r"\bb3_\w+(?=\()|^    B3_\w+", header, re.M)
    assert names
    assert [name for name in names if name.strip() not in MANUAL] == []


def test_cmake_finds_the_package(tmp_path):
    project = ROOT / "extern" / "tests" / "installed"
    run("cmake", "-S", project, "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={c_prefix()}")
    run("cmake", "--build", tmp_path, "--target", "wavelets")
    run(tmp_path / "wavelets")


def test_the_sanitized_c_tests_reach_every_call(tmp_path):
    tests, reached = ROOT / "extern" / "tests", set()
    for source in (tests / "legacy").glob("*.c"):
        run("cc", "-c", f"-I{tests}", f"-I{c_prefix() / 'include'}", source, "-o", tmp_path / "o")
        reached |= set(run("nm", "-u", tmp_path / "o").split())
    for name in ("flag", "flaglet", "ssht", "s2let"):
        declared = {call for _, call, _ in prototypes(name)}
        assert declared
        assert declared - reached == set()
