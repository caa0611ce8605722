"""A command on a pseudo-terminal, to see what a person sees and to press Ctrl-C."""

import os
import pty
import select
import signal
import subprocess
from contextlib import contextmanager, suppress

from tests.command import COMMAND, environment

PATIENCE = 300  # seconds; only a hang takes this long


class Session:
    def __init__(self, process, screen):
        self.process, self.screen, self.seen = process, screen, b""

    def wait_for(self, text):
        while text.encode() not in self.seen:
            assert self._read(), f"it ended without showing {text!r}: {self.seen}"

    def interrupt(self):
        """Press Ctrl-C, which reaches the whole process group, and return the exit status."""
        os.killpg(self.process.pid, signal.SIGINT)
        while self._read():
            pass
        return self.process.wait(PATIENCE)

    def _read(self):
        assert select.select([self.screen], [], [], PATIENCE)[0], f"it hangs: {self.seen}"
        with suppress(OSError):  # the other side has closed
            chunk = os.read(self.screen, 65536)
            self.seen += chunk
            return bool(chunk)
        return False


@contextmanager
def on_terminal(*arguments, cwd=None, env=None):
    screen, theirs = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=environment(TERM="xterm", COLUMNS=100, **env or {}),
        stdin=subprocess.DEVNULL,
        stdout=theirs,
        stderr=theirs,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # background jobs ignore it
    )
    os.close(theirs)
    try:
        yield Session(process, screen)
    finally:
        process.kill()
        process.wait()
        os.close(screen)
