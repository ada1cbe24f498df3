"""The `shadeline` command. To start fast, it imports a subcommand only when that is named."""

import warnings
from importlib import import_module

import click

#: Each subcommand's module, which has a function of the subcommand's name, and its summary.
_COMMANDS = {
    "analyze": ("analyze", "Shading, best orientation and yearly yield from photos."),
    "survey": ("survey", "Solar access, TSRF and yield of a site's arrays, with one report."),
    "sky": ("sky", "Write each photo's sky mask."),
    "sun": ("sun", "The sun's position, solar time, sunrise and sunset."),
    "design": ("design", "Size modules, strings, batteries, cables and rows."),
    "serve": ("service", "Run the web app and the HTTP API, with a worker and a broker."),
    "worker": ("service", "Run more studies for a service."),
    "keys": ("service", "Create, list and revoke API keys."),
}


class _Subcommands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in _COMMANDS:
            return None
        return getattr(import_module(f"api.cli.{_COMMANDS[name][0]}"), name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in _COMMANDS.items()])


@click.group(cls=_Subcommands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="shadeline")
def main() -> None:
    """Shading, best orientation and yearly solar yield from one panorama."""
    # A result has its own warning about damaged tags.
    warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.TiffImagePlugin")
