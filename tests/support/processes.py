"""Starting real processes, waiting for them, and ending them with all their children."""

import atexit
import contextlib
import socket
import subprocess
import time
from pathlib import Path

import psutil

# Generous, since tests share the machine. A test that holds a promise of time passes its own limit.
PATIENCE_S = 180


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False


def wait_for(condition, what, limit_s=PATIENCE_S, pause_s=0.1):
    """The first true value that `condition` returns."""
    deadline = time.monotonic() + limit_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {limit_s} s for {what}.")
        time.sleep(pause_s)
    return value


class Process:
    """A running program, whose output goes to the file `log`."""

    def __init__(self, command, log, **options):
        self.command = [str(word) for word in command]
        self.log = Path(log)
        with self.log.open("ab") as output:
            self.popen = psutil.Popen(
                self.command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.STDOUT, **options
            )
        atexit.register(self.kill)

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    @property
    def running(self):
        return self.popen.poll() is None

    def family(self):
        """The process and all its descendants."""
        with contextlib.suppress(psutil.NoSuchProcess):
            if self.running:
                return [self.popen, *self.popen.children(recursive=True)]
        return []

    def wait_until(self, condition, what):
        """As `wait_for`, but gives up at once, with the output, if the program ends."""

        def met():
            if not self.running:
                raise RuntimeError(f"{' '.join(self.command)} ended:\n{self.output}")
            return condition()

        return wait_for(met, what)

    def kill(self):
        """kill -9, children too, as a power cut would."""
        with contextlib.suppress(psutil.NoSuchProcess):
            if self.running:
                self.popen.suspend()  # So that it starts no child that would be missed.
        family = self.family()
        for member in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.kill()
        self.popen.wait()
        wait_for(lambda: not any(map(is_alive, family)), "killed processes to end")
        atexit.unregister(self.kill)

    def stop(self):
        """Ask it to end, and return its exit code."""
        self.popen.terminate()
        return self.popen.wait(PATIENCE_S)


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
