"""olg app."""

from importlib.util import find_spec
from typing import Annotated

import typer

from olg.errors import OlgError


def app(
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="By default 8765, if it is free; 0 is any free one."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Open the workbench: draft a bill in the browser, and see its cost and its winners."""
    if missing := [name for name in ("plotly", "starlette", "uvicorn") if not find_spec(name)]:
        raise OlgError(
            f"The workbench needs {', '.join(missing)}. In olg's folder, run `make app` or "
            '`pip install ".[app]"`.'
        )
    from olg.app.server import serve

    serve(port, browser=not no_browser)
