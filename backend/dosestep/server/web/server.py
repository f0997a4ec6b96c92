"""Runs the application under uvicorn."""

import gc
import logging
import socket
import sys
from collections.abc import Callable
from contextlib import suppress

import uvicorn
from fastapi import FastAPI

from dosestep.errors import InputError


def listen(host: str, port: int) -> socket.socket:
    """Binds the port. Call it before opening the database, so that a second server fails without changing anything."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        raise InputError.at("", f"cannot listen on {host}:{port} ({error}). Try another --host or --port.") from None
    # asyncio leaves Nagle's algorithm on for sockets made this way, which delays each answer by 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run(app: FastAPI, listener: socket.socket, on_ready: Callable[[], None]) -> None:
    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started:
                on_ready()

        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            app.state.signals.close()
            await super().shutdown(sockets)

    # A request releases the GIL at each query, and by default waits 5 ms to get it back from a busy thread.
    sys.setswitchinterval(0.0005)
    # A full garbage collection over all that was imported paused requests for 0.2 s.
    gc.freeze()
    gc.set_threshold(10_000)
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("dosestep").setLevel(logging.INFO)
    # No access log: its lines would hold subjects, and the audit trail has every write.
    config = uvicorn.Config(app, log_config=None, access_log=False, server_header=False, timeout_graceful_shutdown=10)
    with suppress(KeyboardInterrupt):
        Server(config).run([listener])
