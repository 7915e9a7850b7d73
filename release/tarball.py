"""tarball.py BUILD OUT: packs the program, with what it needs from conda, and the C libraries.

It runs in the build's environment, under a Python that has patchelf.
"""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONDA = Path(os.environ["CONDA_PREFIX"])
PATCHELF = Path(sys.executable).parent / "patchelf"
BUILD_TOOLS = {"gxx", "make", "cmake", "ninja"}


def run(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True)


def bundle_libraries(program: Path, folder: Path) -> set[str]:
    """Returns the files that were copied, relative to the environment."""
    folder.mkdir(parents=True)
    copied = set()
    for name, path in re.findall(r"(\S+) => (/.+) \(0x", run("ldd", program)):
        source = Path(path).resolve()
        if source.is_relative_to(CONDA):
            run("strip", "--strip-unneeded", "-o", folder / name, source)
            copied.add(str(source.relative_to(CONDA)))
    # Unlike a RUNPATH, an RPATH comes before LD_LIBRARY_PATH and serves the libraries too.
    rpath = f"$ORIGIN/{os.path.relpath(folder, program.parent)}"
    run(PATCHELF, "--force-rpath", "--set-rpath", rpath, program)
    return copied


def copy_licenses(bundled: set[str], folder: Path) -> None:
    """Those of weir, of the bundled libraries, and of the ones compiled in from their headers."""
    shutil.copytree(CONDA / "share/licenses/libstdc++", folder / "libstdcxx")
    shutil.copy(ROOT / "LICENSE", folder)
    used = set(run(ROOT / "scripts/packages.sh", "conda", "build").split()) - BUILD_TOOLS
    listing = []
    for record in sorted(CONDA.glob("conda-meta/*.json")):
        package = json.loads(record.read_text())
        if package["name"] in used or bundled.intersection(package["files"]):
            listing.append(f"{package['name']} {package['version']}: {package['license']}\n")
            texts = Path(package["link"]["source"]) / "info/licenses"
            if texts.is_dir():
                shutil.copytree(texts, folder / package["name"], dirs_exist_ok=True)
    (folder / "libraries.txt").write_text("".join(listing))


def owned_by_root(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid = member.gid = 0
    member.uname = member.gname = "root"
    return member


def main(build: Path, out: Path) -> None:
    version = run(build / "weir", "--version").split()[1]
    name = f"weir-{version}-linux-{platform.machine()}"
    with tempfile.TemporaryDirectory() as scratch:
        top = Path(scratch) / name
        run("cmake", "--install", build, "--component", "program", "--strip", "--prefix", top)
        bundled = bundle_libraries(top / "bin/weir", top / "lib/weir")
        for component in ("c", "valkey"):
            run("cmake", "--install", build, "--component", component, "--strip", "--prefix", top)
        (top / "lib/libweir.so").symlink_to("libweir.so.1")
        copy_licenses(bundled, top / "share/licenses/weir")
        with tarfile.open(out / f"{name}.tar.gz", "w:gz") as archive:
            archive.add(top, name, filter=owned_by_root)
    print(out / f"{name}.tar.gz")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
