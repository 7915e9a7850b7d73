"""A pseudo-terminal, to see what a person at the keyboard sees."""

import errno
import os
import pty
import re
import select
import termios

from helpers.program import TIMEOUT_SECONDS

ESCAPE_SEQUENCE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")


class Terminal:
    """Give `device` to a process as its output, then read what it draws."""

    def __init__(self, columns=100, rows=50):
        self._screen, self.device = pty.openpty()
        termios.tcsetwinsize(self.device, (rows, columns))
        self.received = b""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._close_device()
        os.close(self._screen)

    def type(self, keys):
        os.write(self._screen, keys.encode())

    def wait_for(self, pattern):
        """Reads until the regular expression matches something drawn."""
        while not re.search(pattern, ESCAPE_SEQUENCE.sub("", self._text())):
            assert self._receive(), f"{pattern!r} never appeared in {self._text()!r}"

    def finish(self):
        """Reads until the process ends. Returns the lines left standing, without colours."""
        self._close_device()
        while self._receive():
            pass
        lines = ESCAPE_SEQUENCE.sub("", self._text()).split("\r\n")
        # A progress bar is drawn over, so only what follows the last carriage return stays.
        shown = [line.rpartition("\r")[2].rstrip() for line in lines]
        return "\n".join(shown)

    def _text(self):
        return self.received.decode(errors="replace")

    def _receive(self):
        self._close_device()
        ready, _, _ = select.select([self._screen], [], [], TIMEOUT_SECONDS)
        assert ready, f"the terminal fell silent after {self._text()!r}"
        try:
            data = os.read(self._screen, 1 << 16)
        except OSError as error:
            if error.errno != errno.EIO:  # Linux's way of saying that every writer is gone
                raise
            return False
        self.received += data
        return bool(data)

    def _close_device(self):
        if self.device is not None:
            os.close(self.device)
            self.device = None
