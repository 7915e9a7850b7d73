"""Runs the shell examples of a Markdown page and checks the output that it shows.

In a `console` block, a line that starts with "$ " is a command, continued while it ends in a
backslash or a pipe. The lines below it are what a terminal shows, errors included, and "..." stands
for any text. A command must succeed unless it shows a message that starts with "weir: ". Other
blocks are not run. A page's commands share a scratch folder with examples/ and build/weir in it.

With WEIR_UPDATE_PAGES=1, output that differs is written into the page instead.
"""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass

from helpers.paths import PROGRAM, ROOT
from helpers.program import environment
from helpers.terminal import Terminal

BLOCK = re.compile(r"^```console\n(.*?)^```$", re.MULTILINE | re.DOTALL)
EXAMPLE = re.compile(r"^\$ ((?:.*[\\|]\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
CLOSED_PIPE_STATUS = 141


@dataclass
class Example:
    command: str
    shown: str
    shown_span: tuple[int, int]

    def matches(self, output):
        pattern = ".*".join(re.escape(part) for part in re.split(r"\.\.\.\n?", self.shown.rstrip()))
        return re.fullmatch(pattern, output.rstrip(), re.DOTALL) is not None


def find_examples(text):
    return [
        Example(found[1], found[2], found.span(2))
        for block in BLOCK.finditer(text)
        for found in EXAMPLE.finditer(text, *block.span(1))
    ]


def run_on_terminal(command, folder, env):
    with Terminal() as terminal:
        shell = subprocess.Popen(
            ["bash", "-o", "pipefail", "-c", command],
            stdin=subprocess.DEVNULL,
            stdout=terminal.device,
            stderr=terminal.device,
            cwd=folder,
            env=env,
        )
        output = terminal.finish()
    return shell.wait(), output


def check_page(page, folder, env=None):
    """Checks `page`, a path from the project's root, in the empty `folder`."""
    path = ROOT / page
    text = path.read_text()
    examples = find_examples(text)
    assert examples, f"{page} has no console examples"

    shutil.copytree(ROOT / "examples", folder / "examples")
    (folder / "build").mkdir()
    (folder / "build" / "weir").symlink_to(PROGRAM)
    env = environment({"TERM": "xterm", **(env or {})})
    env["PATH"] = f"{folder / 'build'}{os.pathsep}{env['PATH']}"

    stale = []
    for example in examples:
        status, output = run_on_terminal(example.command, folder, env)
        refused = status in (1, 2) and re.search(r"^weir: ", example.shown, re.MULTILINE)
        assert status in (0, CLOSED_PIPE_STATUS) or refused, f"$ {example.command}\n{output}"
        if not example.matches(output):
            stale.append((example, output))

    if stale and os.environ.get("WEIR_UPDATE_PAGES"):
        for example, output in reversed(stale):
            start, end = example.shown_span
            text = text[:start] + (output.rstrip() + "\n").lstrip("\n") + text[end:]
        path.write_text(text)
        return
    assert not stale, "\n".join(
        f"$ {example.command}\n--- {page} shows\n{example.shown}--- but it prints\n{output}"
        for example, output in stale
    )
