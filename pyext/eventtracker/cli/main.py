"""The eventtracker command: finds the subcommand, and turns every user error into one line."""

import importlib
import io
import signal
import sys
from collections.abc import Sequence
from types import FrameType
from typing import NoReturn

import click

from eventtracker._errors import EventTrackerError
from eventtracker.cli._progress import say

#: Each subcommand is `command` in the module of its name, imported only when it is needed.
COMMANDS: tuple[str, ...] = (
    # Notes
    "train",
    "transcribe",
    "evaluate",
    "info",
    # Rhythm
    "beats",
    "quantize",
    "fit-rhythm",
    # Chords
    "chords",
    "learn-priors",
    # Hosts
    "install-pd",
    "demo",
    "package",
)
_INTERRUPTED = 130


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return importlib.import_module(f"eventtracker.cli.{cmd_name.replace('-', '_')}").command


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="eventtracker", message="eventtracker %(version)s")
def _group() -> None:
    """Turns an instrument into notes."""


def run(arguments: Sequence[str] | None = None) -> int:
    """Runs one command line and returns its exit status."""
    try:
        status = _group.main(arguments, prog_name="eventtracker", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message(), err=True)
        return error.exit_code
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "eventtracker"
        return _fail(f"{error.format_message().rstrip('.')}; see {command} --help", error.exit_code)
    except click.ClickException as error:
        return _fail(error.format_message(), error.exit_code)
    except (click.Abort, KeyboardInterrupt):
        return _fail("interrupted", _INTERRUPTED)
    except EventTrackerError as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}; check the path" if error.filename else str(error))
    except MemoryError:
        return _fail("out of memory; try a shorter recording")
    return status if isinstance(status, int) else 0


def main() -> NoReturn:
    """The entry point."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A Windows pipe cannot carry every label or file name.
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, _interrupt)
    sys.exit(run())


def report_error(message: str) -> None:
    """Prints an error as one line."""
    say(f"eventtracker: {' '.join(part.strip() for part in message.splitlines())}", is_error=True)


def _fail(message: str, status: int = 1) -> int:
    report_error(message)
    return status


def _interrupt(number: int, frame: FrameType | None) -> NoReturn:
    """Unwinds as Ctrl-C does, so that no temporary file is left."""
    raise KeyboardInterrupt
