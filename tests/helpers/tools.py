"""Other people's programs that the tests of histories and metrics run."""

import os
import shutil
import subprocess
from functools import cache

import pytest

from helpers.paths import ROOT

UNPACKED = ROOT / "build" / "monitoring"


def find(name):
    folders = [os.environ["PATH"], "/usr/sbin", str(UNPACKED / "root/usr/bin")]
    return shutil.which(name, path=os.pathsep.join(folders))


def fetch(name):
    """Installing Debian's Prometheus would start servers, so it is only unpacked."""
    command = [ROOT / "scripts/deps.sh", "rotation" if name == "logrotate" else "metrics"]
    if name != "logrotate" and shutil.which("apt-get"):
        architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
        names = subprocess.check_output([ROOT / "scripts/packages.sh", "apt", "metrics"], text=True)
        script = ROOT / "scripts/apt-unpack.sh"
        command = ["flock", script, script, architecture, UNPACKED, *names.split()]
    subprocess.run(command, stdin=subprocess.DEVNULL)


@cache
def tool(name):
    """Its path. If it cannot be had, the test is skipped, except in CI."""
    if not find(name):
        fetch(name)
    if not find(name):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} cannot be installed")
    return find(name)
