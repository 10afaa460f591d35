"""The `meetpass` command."""

import io
import sys
import warnings
from typing import Annotated, Any

import typer

from meetpass import __version__
from meetpass.commands import (
    backup,
    check,
    demo,
    export,
    history,
    importing,
    learn,
    plan,
    record,
    recover,
    reports,
    run,
    schemas,
    shadow,
    simulate,
    solve,
    warm_up,
    watch,
)
from meetpass.commands.options import Encoding
from models.errors import InputError, InputWarning, MeetpassError
from models.formats.text import printable, use_encoding

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(demo.demo)
app.command()(run.run)
app.command()(watch.watch)
app.command()(record.record)
app.command()(simulate.simulate)
app.command()(solve.solve)
app.command()(recover.recover)
app.command()(check.check)
app.command()(learn.learn)
app.command()(shadow.shadow)
app.command()(reports.plot)
app.command()(reports.report)
app.command()(schemas.schemas)
app.command()(history.history)
app.command()(backup.backup)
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
    encoding: Encoding = None,
) -> None:
    """Railway rescheduling. It advises dispatchers, and is not a safety system.

    Exit status: 0 done, 1 no valid plan or a rule broken, 2 bad input.
    """
    use_encoding(encoding)


def _show_warning(
    message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: Any, **__: Any
) -> None:
    """A warning about the user's input needs no file and line of ours."""
    if issubclass(category, InputWarning):
        text = f"meetpass: {printable(str(message))}"
    else:
        text = warnings.formatwarning(message, category, filename, lineno)
    print(text, file=sys.stderr)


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
