"""A log that grows and is rotated, and a run that follows it."""

import json
import signal
import subprocess
import time
from contextlib import contextmanager

from helpers.program import TIMEOUT_SECONDS
from helpers.tools import tool


def eventually(holds, seconds=60):
    """Returns what `holds` first gives that is true."""
    deadline = time.monotonic() + seconds
    while not (result := holds()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.02)
    return result


def append(path, text):
    with open(path, "ab") as file:
        file.write(text.encode())


def logrotate(log, *options):
    """Rotates the log now, with the real logrotate."""
    config = log.with_name("rotation.conf")
    config.write_text(f"{log} {{\nrotate 50\n" + "".join(f"{line}\n" for line in options) + "}\n")
    config.chmod(0o644)
    subprocess.run(
        [tool("logrotate"), "-f", "-s", log.with_name("rotation.state"), config], check=True
    )


class Followed:
    """A run with --follow, whose latest answer is in a file."""

    def __init__(self, process, answers):
        self.process = process
        self.answers = answers

    def answer(self):
        return json.loads(self.answers.read_text()) if self.answers.exists() else None

    def wait_for(self, holds):
        def has_come():
            assert self.process.poll() is None, self.process.stderr.read().decode()
            answer = self.answer()
            return answer if answer and holds(answer) else None

        try:
            return eventually(has_come)
        except AssertionError as failure:
            raise AssertionError(f"{failure}: {self.answer()}") from None

    def wait_for_count(self, count):
        return self.wait_for(lambda answer: [row["estimate"] for row in answer["rows"]] == [count])

    def stop(self):
        """Ends it as systemd would, and returns what it wrote on standard error."""
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(TIMEOUT_SECONDS) in (0, 3)
        return self.process.stderr.read().decode()


@contextmanager
def following(weir, *args):
    answers = weir.folder / "answer.json"
    answers.unlink(missing_ok=True)
    with weir.start(*args, "--follow", "--output-file", answers) as process:
        try:
            yield Followed(process, answers)
        finally:
            process.kill()
