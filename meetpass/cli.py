"""The `meetpass` command."""

import io
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer

from meetpass import __version__
from meetpass.commands import (
    check,
    demo,
    export,
    history,
    importing,
    learn,
    plan,
    record,
    reports,
    run,
    schemas,
    shadow,
    simulate,
    solve,
    warm_up,
    watch,
)
from models.errors import InputError, InputWarning, MeetpassError
from models.formats.text import printable, use_encoding

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_COMMANDS: list[Callable[..., None]] = [
    *(demo.demo, run.run, watch.watch, record.record, simulate.simulate, solve.solve, check.check),
    *(learn.learn, shadow.shadow, reports.plot, reports.report, schemas.schemas, history.history, history.backup),
]
for command in _COMMANDS:
    app.command()(command)
app.command("warm-up")(warm_up.compile_all)
app.add_typer(plan.app, name="plan")
app.add_typer(importing.app, name="import")
app.add_typer(export.app, name="export")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"meetpass {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
    encoding: importing.Encoding = None,
) -> None:
    """Railway rescheduling. It advises dispatchers, and is not a safety system.

    Exit status: 0 done, 1 no valid plan or a rule broken, 2 bad input.
    """
    use_encoding(encoding)


def _show_warning(message: Warning | str, category: type[Warning], *place: Any, **_: Any) -> None:
    ours = issubclass(category, InputWarning)
    print(
        f"meetpass: {printable(str(message))}" if ours else warnings.formatwarning(message, category, *place[:2]),
        file=sys.stderr,
    )


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A station's name may have letters that the terminal lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    warnings.showwarning = _show_warning
    try:
        app()
    except MeetpassError as error:
        print(f"meetpass: {printable(str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
