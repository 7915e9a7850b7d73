"""The examples of the manual."""

import doctest

import matplotlib
from helpers.paths import ROOT


def test_the_python_page(monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testfile("docs/python.md", module_relative=False)
    assert attempted and not failed
