"""The `shadeline` command. Each subcommand loads the heavy libraries only when it runs."""

import click

from api.cli.analyze import analyze
from api.cli.design import design
from api.cli.keys import keys
from api.cli.serve import serve
from api.cli.sky import sky
from api.cli.sun import sun
from api.cli.worker import worker


@click.group(
    commands=[analyze, sky, sun, design, design, serve, worker, keys],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="shadeline")
def main() -> None:
    """Shading, best orientation and yearly solar yield from one panorama."""
