"""The `shadeline` command. To start fast, it imports a subcommand only when that is named."""

from importlib import import_module

import click

#: Each is the function of that name, in the module of that name.
_SUMMARIES = {
    "analyze": "Shading, best orientation and yearly yield from photos.",
    "sky": "Write each photo's sky mask.",
    "sun": "The sun's position, solar time, sunrise and sunset.",
    "design": "Size modules, strings, batteries, cables and rows.",
    "serve": "Run the web app and the HTTP API, with a worker and a broker.",
    "worker": "Run more studies for a service.",
    "keys": "Create, list and revoke API keys.",
}


class _Subcommands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_SUMMARIES)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        return getattr(import_module(f"api.cli.{name}"), name) if name in _SUMMARIES else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_SUMMARIES.items()))


@click.group(cls=_Subcommands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="shadeline")
def main() -> None:
    """Shading, best orientation and yearly solar yield from one panorama."""
