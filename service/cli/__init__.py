"""The `scpmp` command.

Commands import what they need when they run, so that `--help` does not wait for NumPy.
"""

import io
import sys

import click

from service.cli import local, remote, roles
from service.cli.exit_codes import EXIT_CODES_HELP, ExitCode


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            ctx.exit(ExitCode.INTERRUPTED)


@click.group(
    cls=_Commands,
    commands=[*local.COMMANDS, *roles.COMMANDS, *remote.COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=EXIT_CODES_HELP,
)
@click.version_option(package_name="scpmp", prog_name="scpmp")
def main() -> None:
    """Choose which sites to open and whom each serves, at least cost, under uncertain demand."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal cannot show must not cost the result.
        sys.stdout.reconfigure(errors="backslashreplace")
