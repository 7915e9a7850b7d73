"""The commands in the docs print what the docs show, and the demo runs."""

import subprocess

import pytest
from helpers.pages import check_page
from helpers.paths import PROGRAM, ROOT

DOCS = ["cli", "input", "cookbook", "guarantees", "graphs"]


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in DOCS)])
def test_page(page, tmp_path):
    check_page(page, tmp_path)


def test_the_demo_runs_from_any_folder(tmp_path):
    out = subprocess.check_output([ROOT / "examples/demo.sh", PROGRAM], cwd=tmp_path, text=True)
    log = (ROOT / "examples/access.log").read_text()
    visitors = {line.split()[0] for line in log.splitlines()}
    assert str(len(visitors)) in out.split()
    assert "/pricing" in out
