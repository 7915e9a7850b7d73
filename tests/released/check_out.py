"""check_out.py COMMIT FOLDER: lays out that commit's tests, to run against today's build."""

import io
import re
import subprocess
import sys
import tarfile
from pathlib import Path

from excuses import read_excuses, read_list

ROOT = Path(__file__).resolve().parents[2]
TESTS = ["tests", "python/tests", "fuzz/findings", "fuzz/seeds"]
READ_BY_TESTS = ["README.md", "docs", "examples", "pyproject.toml", "bench/harness"]


def read_commit(commit: str) -> dict[str, bytes]:
    command = ["git", "-C", str(ROOT), "archive", commit, *TESTS, *READ_BY_TESTS]
    done = subprocess.run(command, stdout=subprocess.PIPE)
    if done.returncode != 0:
        raise SystemExit(f"This needs a clone whose history has {commit}.")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        return {
            entry.name: file.read() for entry in archive if (file := archive.extractfile(entry))
        }


def leave_out(name: str, files: dict[str, bytes]) -> bool:
    """Whether there is such a test. Single Python tests are left to the plugin."""
    path, _, test = name.partition("::")
    if not test or path not in files:
        return files.pop(path, None) is not None
    if path.endswith(".py"):
        return f"def {test.partition('[')[0]}(".encode() in files[path]
    # A C++ test is cut out, since it may no longer compile.
    definition = rf"^\w*TEST\w*\({test.replace('.', ', ')}\) {{.*?^}}\n"
    files[path], count = re.subn(definition.encode(), b"", files[path], flags=re.M | re.S)
    return count == 1


def write_changes(files: dict[str, bytes], folder: Path) -> None:
    """Leaves alone what is the same, so that it is not compiled again."""
    for path in (*folder.glob("tests/**/*.cpp"), *folder.glob("**/test_*.py")):
        if str(path.relative_to(folder)) not in files:
            path.unlink()
    for name, content in files.items():
        path = folder / name
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        if content.startswith(b"#!"):
            path.chmod(0o755)


def main(commit: str, folder: Path) -> None:
    files = read_commit(commit)
    for name in read_excuses():
        if not leave_out(name, files):
            raise SystemExit(f"excuses.txt: {commit} has no test {name}")
    for old, new in map(str.split, read_list("moved-headers.txt")):
        files[f"tests/{old}"] = f'#include "{new}"\n'.encode()
    # What the old tests install is today's.
    installing = "tests/install/test_install.py"
    if installing in files:
        today = f"ROOT = Path({str(ROOT)!r})".encode()
        files[installing] = files[installing].replace(b"from helpers.paths import ROOT", today)
    write_changes(files, folder)
    for link, target in {
        folder / "scripts": ROOT / "scripts",
        folder.parent / "shared": ROOT.parent / "shared",
    }.items():
        link.unlink(missing_ok=True)
        link.symlink_to(target)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
