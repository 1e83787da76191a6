"""The commands: thin layers over the Python interface. Each is imported only when it is asked for."""

from __future__ import annotations

import io
import sys
import traceback
from importlib import import_module
from typing import Any

import click

from compartmental.cli.options import BAD_INPUT, print_error
from compartmental.errors import InputError, NotDerivable

#: Each command's module and attribute, in the order of `--help`.
_COMMANDS = {
    "check": ("checking", "check"),
    "analyze": ("analyzing", "analyze"),
    "report": ("reporting", "report"),
    "verify": ("verifying", "verify"),
    "import": ("importing", "import_command"),
    "export": ("importing", "export_command"),
    "simulate": ("numerics", "simulate"),
    "sweep": ("numerics", "sweep"),
    "sensitivity": ("numerics", "sensitivity"),
    "fit": ("numerics", "fit"),
    "averted": ("numerics", "averted"),
    "figures": ("numerics", "figures"),
}
_INTERNAL_ERROR, _INTERRUPTED = 70, 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module, attribute = _COMMANDS[cmd_name]
        command: click.Command = getattr(import_module(f"{__name__}.{module}"), attribute)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
            raise  # click handles these, and ends quietly when the reader of a pipe has gone.
        except (InputError, NotDerivable, OSError) as error:
            print_error(error)
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(_INTERRUPTED)
        except Exception as error:  # Left alone it would exit 1, which says that a claim is refuted.
            place = traceback.extract_tb(error.__traceback__)[-1]
            click.echo(f"internal error: {error!r} at {place.filename}:{place.lineno}", err=True)
            ctx.exit(_INTERNAL_ERROR)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="compartmental", prog_name="compartmental")
def main() -> None:
    """Check the R0, equilibria and stability theorems of compartmental epidemic models."""
    sys.set_int_max_str_digits(0)  # Exact counterexamples and certificates may hold long integers.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
