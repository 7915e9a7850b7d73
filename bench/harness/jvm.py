"""A Java peer that stays running between rounds, so that it is timed warm."""

import json
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from harness.cache import FOLDER

OPTIONS = ["-Xms4g", "-Xmx4g", "-XX:+UseParallelGC", "-XX:+UseTransparentHugePages"]


@contextmanager
def java_server(source: Path, *args: object) -> Iterator[Callable[[object], Any]]:
    """Runs a source file with the libraries in the pom.xml beside it.

    Gives a function that sends the program a line and returns the JSON that it prints after
    the word "result".
    """
    jars = FOLDER / f"{source.parent.name}-jars"
    fetch = ["mvn", "-q", "-B", "dependency:copy-dependencies", f"-DoutputDirectory={jars}"]
    subprocess.run(fetch, cwd=source.parent, check=True, stdout=subprocess.PIPE)
    command = ["java", *OPTIONS, "-cp", f"{jars}/*", str(source), *map(str, args)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as jvm:

        def ask(request: object) -> Any:
            assert jvm.stdin and jvm.stdout
            print(request, file=jvm.stdin, flush=True)
            line = next(line for line in jvm.stdout if line.startswith("result "))
            return json.loads(line.removeprefix("result "))

        yield ask
