"""Each way of installing weir, tried outside the checkout. `make wheel` must have run."""

import re
import shutil
import sys
from pathlib import Path

import pytest
from helpers.commands import attempt, run
from helpers.paths import ROOT

# What the manylinux standard lets a wheel expect of the system.
ALWAYS_THERE = re.compile(r"lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+)\.so|ld-linux")


@pytest.fixture
def venv(tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=tmp_path)
    return tmp_path / "venv"


def pip_install(venv, package):
    """The tests' own pip fills the new environment, which saves installing one there."""
    pip = [sys.executable, "-m", "pip", "--python", venv / "bin/python"]
    return *pip, "install", "--no-compile", package


@pytest.fixture(scope="module")
def git_url(tmp_path_factory):
    """A repository of the tree as it stands, committed or not."""
    repository = tmp_path_factory.mktemp("git") / "weir.git"
    run("git", "init", "--bare", repository, cwd=ROOT)
    git = ["git", f"--git-dir={repository}", f"--work-tree={ROOT}"]
    run(*git, "add", "--all", cwd=ROOT)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
    run(*git, *author, "commit", "--no-gpg-sign", "--message=Snapshot", cwd=ROOT)
    return f"git+file://{repository}"


def check_program(program, folder):
    (folder / "keys.txt").write_text("a\nb\na\n")
    assert run(program, "distinct", "keys.txt", cwd=folder) == "2\n"


def check_package(venv):
    folder = venv.parent
    shutil.copytree(ROOT / "examples", folder / "examples")
    example = re.search(r"^```python\n(.*?)^```$", (ROOT / "README.md").read_text(), re.M | re.S)[1]
    output = run(venv / "bin/python", "-c", example, cwd=folder)
    shown = re.findall(r"^print\(.*\)  +# (.*)$", example, re.M)
    assert shown and output.splitlines() == shown
    check_program(venv / "bin/weir", folder)


def test_the_wheel_needs_nothing_else(venv):
    (wheel,) = (ROOT / "dist").glob("weir_sketch-*.whl")
    run(*pip_install(venv, wheel), cwd=venv)
    check_package(venv)

    run(venv / "bin/python", "-c", "import weir.duckdb; weir.duckdb.path()", cwd=venv)

    (package,) = venv.glob("lib/*/site-packages/weir")
    for binary in (package / "bin/weir", *package.glob("_core*.so")):
        for name, path in re.findall(r"(\S+) => (\S+)", run("ldd", binary, cwd=venv)):
            assert ALWAYS_THERE.match(name) or Path(path).is_relative_to(venv), name

    without_extra = attempt(venv / "bin/python", "-c", "import weir.spark", cwd=venv)
    assert "pip install 'weir-sketch[spark]'" in without_extra.stdout


@pytest.mark.compiles_again
@pytest.mark.timeout(1800)
def test_pip_builds_from_a_git_url(venv, git_url):
    run(*pip_install(venv, git_url), cwd=venv)
    check_package(venv)


def test_pip_names_the_command_that_installs_what_is_missing(venv, git_url):
    hide_headers = f"-DCMAKE_FIND_ROOT_PATH={venv} -DCMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY"
    failed = attempt(*pip_install(venv, git_url), cwd=venv, CMAKE_ARGS=hide_headers)
    assert failed.returncode != 0
    assert "hwy/highway.h" in failed.stdout and "make deps" in failed.stdout


def test_another_project_builds_against_make_install(prefix, tmp_path):
    check_program(prefix / "bin/weir", tmp_path)

    shutil.copytree(Path(__file__).parent / "consumer", tmp_path / "source")
    run("cmake", "-S", "source", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}", cwd=tmp_path)
    run("cmake", "--build", "build", cwd=tmp_path)
    assert run("build/consumer", cwd=tmp_path) == "4 3\n"

    (found,) = prefix.glob("**/pkgconfig")
    flags = run(
        "pkg-config", "--cflags", "--libs", "weir", cwd=tmp_path, PKG_CONFIG_PATH=str(found)
    )
    run("c++", "-std=c++20", "source/main.cpp", *flags.split(), "-o", "by_hand", cwd=tmp_path)
    assert run("./by_hand", cwd=tmp_path) == "4 3\n"
