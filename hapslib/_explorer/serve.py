"""`hapslib explore`: the explorer's notebook behind Voila, on the loopback address."""

import asyncio
import logging
import os
import signal
import socket
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from traitlets.config import Config
from voila.app import Voila

from hapslib._book import kernel, sources

HOST, USUAL_PORT = "127.0.0.1", 8866
# A page that closes ends its own kernel. If a browser crashes instead, the kernel is ended once it
# has been without a page for this long. An open page keeps its kernel however long it rests.
ABANDONED_KERNEL_S = 300
CULLING_INTERVAL_S = 30


def _bind(port: int | None) -> list[socket.socket]:
    if port is None:
        with suppress(OSError):
            return bind_sockets(USUAL_PORT, HOST)
        port = 0
    if not 0 <= port <= 65535:
        raise ValueError(f"port must be from 0 to 65535, not {port}")
    try:
        return bind_sockets(port, HOST)
    except OSError as error:
        raise OSError(f"cannot use port {port} ({error.strerror}): try another --port") from None


class _Server(Voila):
    """Voila on sockets that are already bound, so that the address printed is the true one."""

    sockets: list[socket.socket]

    def listen(self) -> None:
        loop, done = asyncio.get_event_loop(), asyncio.Event()
        HTTPServer(self.app).add_sockets(self.sockets)
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, name):  # Windows has no SIGHUP
                signal.signal(getattr(signal, name), lambda *_: loop.call_soon_threadsafe(done.set))
        print(f"The explorer is at {self.connection_url}\nPress Ctrl-C to stop it.", flush=True)
        if self.open_browser:
            threading.Thread(
                target=webbrowser.open, args=[self.connection_url], daemon=True
            ).start()
        try:
            loop.run_until_complete(done.wait())
        finally:
            self.stop()


def serve(port: int | None, browser: bool) -> int:
    """Serve the explorer until interrupted. Without a port, take 8866 or any free one."""
    sockets = _bind(port)
    logging.getLogger("tornado.general").setLevel(logging.ERROR)  # it frets about Jupyter's pings
    config = Config()
    config.MappingKernelManager.root_dir = os.getcwd()  # where a user's relative paths start
    config.MappingKernelManager.cull_idle_timeout = ABANDONED_KERNEL_S
    config.MappingKernelManager.cull_interval = CULLING_INTERVAL_S
    with kernel.environment():
        server = _Server(
            config=config,
            notebook_path=str(sources.root() / "notebooks" / "explorer.ipynb"),
            config_file_paths=[],  # somebody's voila.json is meant for other dashboards
            ip=HOST,
            port=sockets[0].getsockname()[1],
            open_browser=browser,
            log_level=logging.ERROR,
            tornado_settings={"allow_remote_access": False},  # answer to no other host name
        )
        server.sockets = sockets
        server.initialize([])
        asyncio.set_event_loop(asyncio.new_event_loop())
        server.template_paths.insert(0, str(Path(__file__).with_name("template")))
        server.start()
    return 0
