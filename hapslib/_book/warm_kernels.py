"""Teach Jupyter to get its kernels from `fork_server`, in place of starting new interpreters."""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import psutil
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner

from hapslib._book import kernel

# Windows cannot fork, and macOS's system libraries are not safe after a fork.
CAN_FORK = sys.platform == "linux"
# Measured: a kernel ends within half a second, but one in six hangs until Jupyter gives up on it,
# which it does after half this time.
SHUTDOWN_WAIT_S = 2.0


class _ForkedKernel:
    """As much of `subprocess.Popen` as Jupyter uses, for a process that is not our child."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self.pid = pid

    def poll(self) -> int | None:
        with suppress(psutil.Error):
            if psutil.Process(self.pid).status() != psutil.STATUS_ZOMBIE:
                return None
        return 0

    def wait(self) -> int:
        return 0  # Jupyter calls this only after `poll` has seen the end

    def send_signal(self, number: int) -> None:
        with suppress(ProcessLookupError):
            os.kill(self.pid, number)

    def terminate(self) -> None:
        self.send_signal(signal.SIGTERM)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)


class _Server:
    """The fork server. It starts at the first request, so a build with nothing to run is spared."""

    def __init__(self, stderr: BinaryIO) -> None:
        self._stderr = stderr
        self._process: Any = None
        self._lock = threading.Lock()

    def fork(self, arguments: list[str]) -> _ForkedKernel:
        with self._lock:
            if self._process is None:
                self._process = subprocess.Popen(
                    [sys.executable, "-m", kernel.FORK_SERVER],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=self._stderr,
                    bufsize=0,
                    start_new_session=True,  # Ctrl-C is for the build, which then cleans up
                )
            try:
                self._process.stdin.write(json.dumps(arguments).encode() + b"\n")
                return _ForkedKernel(int(self._process.stdout.readline()))
            except (OSError, ValueError):
                raise RuntimeError("the process that starts kernels has ended") from None

    def close(self) -> None:
        if self._process is not None:
            self._process.communicate()


@contextmanager
def manager_class(log: Path) -> Iterator[type[AsyncKernelManager]]:
    """A `kernel_manager_class` for papermill, whose kernels are forked where that is safe.

    The kernels' own stderr goes to `log`. Jupyter interrupts a kernel and its workers in order to
    end them, and their tracebacks would look like a failure of a page that has in fact finished.
    A page's errors and warnings do not come this way: they are its cells' outputs.
    """
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("wb") as stderr, closing(_Server(stderr)) as server:
        yield _forking_manager(server) if CAN_FORK else _plain_manager(stderr)


def _plain_manager(stderr: BinaryIO) -> type[AsyncKernelManager]:
    class Manager(AsyncKernelManager):
        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            await super().start_kernel(stderr=stderr, **options)

    return Manager


def _forking_manager(server: _Server) -> type[AsyncKernelManager]:
    class Provisioner(LocalProvisioner):
        async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
            forked: Any = server.fork(cmd[cmd.index("-f") :])
            self.process, self.pid, self.pgid = forked, forked.pid, forked.pid
            return self.connection_info

    class Manager(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(shutdown_wait_time=SHUTDOWN_WAIT_S, **options)
            self.provisioner = Provisioner(kernel_spec=self.kernel_spec, parent=self)

    return Manager
