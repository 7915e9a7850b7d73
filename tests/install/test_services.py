"""The shared library, and the services of examples/service, built against what is installed."""

import re
import shutil
import sys
from collections import Counter, defaultdict
from datetime import datetime, timedelta

import pytest
from helpers.commands import run
from helpers.paths import ROOT

LOG = ROOT / "examples/access.log"
SERVICE = ROOT / "examples/service"
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]
# Names are only ever added.
EXPORTED = """
    weir_free weir_version weir_spec_max_memory
    weir_limiter_acquire weir_limiter_free weir_limiter_fullness weir_limiter_new
    weir_sketch_add weir_sketch_add_double weir_sketch_add_doubles weir_sketch_add_int
    weir_sketch_add_ints weir_sketch_add_texts weir_sketch_copy weir_sketch_count
    weir_sketch_distinct weir_sketch_free weir_sketch_info weir_sketch_load weir_sketch_merge
    weir_sketch_new weir_sketch_overlap weir_sketch_quantile weir_sketch_save weir_sketch_top
    weir_sketch_total
"""


@pytest.fixture
def library(prefix):
    (found,) = prefix.glob("**/libweir.so.1")
    return found


@pytest.fixture
def here(library, tmp_path):
    """Runs a command in a scratch folder, where the installed library is found."""
    paths = {"PKG_CONFIG_PATH": library.parent / "pkgconfig", "LD_LIBRARY_PATH": library.parent}
    return lambda *command: run(*command, cwd=tmp_path, **paths)


def exact_report():
    requests = [
        (fields[0], fields[6], datetime.strptime(fields[3], "[%d/%b/%Y:%H:%M:%S"))
        for fields in map(str.split, LOG.read_text().splitlines())
    ]
    hour = requests[-1][2].replace(minute=0, second=0)
    month = {client for client, _, time in requests if (hour.date() - time.date()).days < 30}
    day = Counter(page for _, page, time in requests if time >= hour - timedelta(hours=23))
    lines = [f"{len(month)} visitors in 30 days"]
    for page, hits in sorted(day.items(), key=lambda item: (-item[1], item[0]))[:3]:
        viewers = {client for client, seen, _ in requests if seen == page}
        lines.append(f"{page}: {hits} requests in 24 hours, {len(viewers)} viewers ever")
    refused, paid = 0, defaultdict(lambda: datetime.min)
    for client, _, time in requests:
        due = max(paid[client], time) + timedelta(minutes=30)
        if due > time + timedelta(hours=1):
            refused += 1
        else:
            paid[client] = due
    return [*lines, f"{refused} requests over the limit"]


def check_service(here, prefix):
    visitors, first, *_ = expected = exact_report()
    assert here("./service", LOG).splitlines() == expected
    program = prefix / "bin/weir"
    month = here(program, "distinct", "visitors.weir", "--window", "30d", "--latest")
    assert visitors.split()[0] in month.split()
    day = here(program, "top", "trending.weir", "-n", 1, "--window", "1d", "--latest")
    page, hits = first.replace(":", "").split()[:2]
    assert {page, hits} <= set(day.split())


def test_the_service_in_cpp(here, prefix):
    flags = here("pkg-config", "--cflags", "--libs", "weir").split()
    here("c++", "-std=c++20", *STRICT, SERVICE / "service.cpp", *flags, "-o", "service")
    check_service(here, prefix)
    assert "libweir" not in here("ldd", "service")
    here(prefix / "bin/weir", "distinct", LOG, "-f", "ip", "--by", "path", "--save", "log.weir")
    here("cmp", "views.weir", "log.weir")


def test_the_service_in_c(here, prefix):
    flags = here("pkg-config", "--cflags", "--libs", "weir").split()
    here("cc", "-std=c11", *STRICT, SERVICE / "service.c", *flags, "-o", "service")
    check_service(here, prefix)
    assert "libweir.so.1" in here("ldd", "service")


def test_cmake_finds_the_c_interface(here, prefix, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.22)
        project(service LANGUAGES C)
        find_package(weir REQUIRED)
        add_executable(service {SERVICE}/service.c)
        target_link_libraries(service PRIVATE weir::c)
    """)
    here("cmake", ".", f"-DCMAKE_PREFIX_PATH={prefix}")
    here("cmake", "--build", ".")
    check_service(here, prefix)


@pytest.mark.skipif(not shutil.which("go"), reason="Go is not installed")
def test_the_service_in_go(here, prefix):
    here("go", "build", "-o", "service", SERVICE / "go/service.go")
    check_service(here, prefix)


def test_only_the_header_s_functions_are_exported(here, library):
    found = here("nm", "--dynamic", "--defined-only", "--format=posix", library).splitlines()
    declared = re.findall(r"\b(weir_\w+)\(", (ROOT / "include/weir/weir.h").read_text())
    assert sorted(line.split()[0] for line in found) == sorted(EXPORTED.split()) == sorted(declared)


def test_a_failed_allocation_is_a_status(here, library):
    """A few keys turn this sketch into 2 GB of counters."""
    script = f"""if True:
        import ctypes as c, resource
        weir = c.CDLL("{library}")
        error, sketch = c.create_string_buffer(256), c.c_void_p()
        assert weir.weir_sketch_new(b"top capacity=2 width=500000000", c.byref(sketch), error) == 0
        resource.setrlimit(resource.RLIMIT_AS, (1 << 29, 1 << 29))
        one = c.c_int64(1)
        print([weir.weir_sketch_add_int(sketch, c.c_int64(n), one, one, error) for n in range(3)])
        print(error.value.decode())
        weir.weir_sketch_free(sketch)
    """
    assert here(sys.executable, "-c", script) == "[0, 0, 6]\nthere is not enough memory\n"
