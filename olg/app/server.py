"""Serves the page, and passes its questions to workers. It keeps nothing of any scenario."""

import asyncio
import json
import logging
import mimetypes
import re
import socket
import tempfile
import webbrowser
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager, closing, suppress
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import Receive, Scope, Send

from olg.app import LARGEST_REQUEST, LARGEST_UPLOAD
from olg.app.guard import Guard
from olg.app.lanes import Lane
from olg.errors import InputError
from olg.readers.plan_search import plans_like, words_passed_over

USUAL_PORT = 8765
_LOOPBACK = "127.0.0.1"
_LANES = ("notes", "solves")  # apart, so that a fiscal note never waits for a solve


class _Answer(Response):
    """A worker's lines as they come. The work stops as soon as the page hangs up."""

    def __init__(self, ask: Callable[..., Any]) -> None:
        self._ask = ask

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def pass_on(message: object) -> None:
            line = message if isinstance(message, bytes) else json.dumps(message).encode()
            await send({"type": "http.response.body", "body": line + b"\n", "more_body": True})

        async def hang_up() -> None:
            while (await receive())["type"] != "http.disconnect":
                pass
            work.cancel()

        headers = [(b"content-type", b"application/x-ndjson")]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        work = asyncio.create_task(self._ask(pass_on))
        listener = asyncio.create_task(hang_up())
        with suppress(asyncio.CancelledError):
            await work
        listener.cancel()
        await send({"type": "http.response.body"})


async def _ask(request: Request) -> Response:
    lane = request.state.lanes.get(request.path_params["lane"])
    if lane is None:
        return PlainTextResponse("Not Found", 404)
    if request.headers.get("content-type") != "application/json":
        return PlainTextResponse("Send the question as application/json.", 415)
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > LARGEST_REQUEST:
                limit = f"An upload may be at most {LARGEST_UPLOAD / 1e6:g} MB."
                return PlainTextResponse(f"That is too large. {limit}", 413)
        json.loads(body)
    except (ValueError, RecursionError, ClientDisconnect):
        return PlainTextResponse("The question is not JSON.", 400)
    return _Answer(partial(lane.ask, request.path_params["tab"], bytes(body)))


async def _find(request: Request) -> Response:
    """Asked at each keystroke, so it waits for no worker."""
    words = request.query_params.get("words", "")
    return JSONResponse({"names": plans_like(words), "passed_over": words_passed_over(words)})


@cache
def _plotly() -> bytes:
    """Less the styles of its street maps, which the page's policy would refuse at each load."""
    script = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    return re.sub(rb'if\(!document\.getElementById\("[0-9a-f]{64}"\)\)', b"if(false)", script)


async def _chart_library(request: Request) -> Response:
    return Response(_plotly(), media_type="text/javascript")


def build(port: int, on_start: Callable[[], None]) -> Starlette:
    """The application, for a server on this port of the loopback address."""

    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[dict[str, object]]:
        # Workers run in an empty folder, where no name can be mistaken for a file's.
        with tempfile.TemporaryDirectory(prefix="olg-app-") as folder, ExitStack() as stack:
            lanes = {name: stack.enter_context(closing(Lane(folder))) for name in _LANES}
            on_start()
            yield {"lanes": lanes}

    mimetypes.add_type("text/javascript", ".js")  # Windows may have registered it as plain text
    routes = [
        Route("/ask/{lane}/{tab}", _ask, methods=["POST"]),
        Route("/find", _find),
        Route("/plotly.min.js", _chart_library),
        Mount("/", StaticFiles(directory=Path(__file__).parent / "static", html=True)),
    ]
    return Starlette(routes=routes, middleware=[Middleware(Guard, port)], lifespan=lifespan)


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        cause = (error.strerror or "").partition(" (")[0]
        raise InputError(f"Cannot listen on port {port}: {cause}. Try another --port.") from None


def serve(port: int | None, browser: bool) -> None:
    """Run until interrupted. Port 0 is any free one; so is None, if the usual one is taken."""
    with _listen(port) as listener:
        # Connections inherit this. Without it, each short answer would wait 40 ms to be sent.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port = listener.getsockname()[1]
        address = f"http://{_LOOPBACK}:{port}/"

        def announce() -> None:
            print(f"The workbench is at {address} (Ctrl+C stops it).", flush=True)
            if browser:
                asyncio.get_running_loop().run_in_executor(None, webbrowser.open, address)

        config = uvicorn.Config(
            build(port, announce),
            log_level="error",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=1,
        )
        # To drop a solve on the way out is no error.
        logging.getLogger("uvicorn.error").addFilter(lambda note: "graceful" not in str(note.msg))
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
