"""The commands in the docs print what the docs show, and the demo runs."""

import subprocess
import sys

import pytest
from helpers.pages import check_page
from helpers.paths import PROGRAM, ROOT

DOCS = [
    "cli",
    "current",
    "stats",
    "input",
    "cookbook",
    "filters",
    "reports",
    "guarantees",
    "graphs",
]


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in DOCS)])
def test_page(page, tmp_path):
    check_page(page, tmp_path)


def test_the_demo_runs_from_any_folder(tmp_path):
    out = subprocess.check_output(
        [ROOT / "examples/demo.sh", PROGRAM, "page.html"], cwd=tmp_path, text=True
    )
    log = (ROOT / "examples/access.log").read_text()
    visitors = {line.split()[0] for line in log.splitlines()}
    assert str(len(visitors)) in out.split()
    assert "page.html" in out.splitlines()[-1] and "<svg" in (tmp_path / "page.html").read_text()
    assert "/pricing" in out


def test_the_reference_is_that_of_the_program():
    made = subprocess.check_output(
        [sys.executable, ROOT / "scripts/reference.py", PROGRAM], text=True
    )
    assert made == (ROOT / "docs/reference.md").read_text(), "run make reference"
