"""`ccmp replay`."""

from contextlib import suppress
from typing import Annotated

import typer

from ccmp.api.replay import replay_plan
from ccmp.cli.options import Json, PlanFile
from ccmp.cli.terminal import reporting_errors, say, say_json, showing_progress

app = typer.Typer()


@app.command()
def replay(
    plan: PlanFile,
    port: Annotated[
        int, typer.Option(metavar="N", show_default=False, help="The port on 127.0.0.1. Default: a free one.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    as_json: Json = False,
) -> None:
    """Watch any moment of a plan in the browser, until Ctrl-C."""
    with reporting_errors(as_json), showing_progress() as progress:
        served = replay_plan(plan, port=port, browser=not no_browser, progress=progress)
    with served, suppress(KeyboardInterrupt):
        if as_json:
            say_json({"ok": True, "url": served.url})
        else:
            say(f"Replaying {plan} at {served.url}\nPress Ctrl-C to stop.")
        served.wait()
