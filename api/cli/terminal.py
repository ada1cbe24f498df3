"""Refusals and progress, on standard error."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from horizon.errors import ShadelineError
from worker.schemas.request import Request

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class Refusal(click.ClickException):
    """Bad input: one line, and exit status 2."""

    exit_code = 2


def flag_of(field: str) -> str:
    return f"--{field.replace('_', '-')}"


def for_terminal(text: str) -> str:
    """Request fields as their flags, and no control characters from a file's name or content."""

    def as_flag(match: re.Match[str]) -> str:
        return flag_of(match[1]) if match[1] in Request.model_fields else match[0]

    return re.sub(r"`(\w+)`", as_flag, _CONTROL.sub(" ", text))


def without_flags(text: str) -> str:
    """The same for a design or a survey, whose fields are in a file and have no flags."""
    return for_terminal(text.replace("`", ""))


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    try:
        yield
    except ShadelineError as error:
        raise Refusal(for_terminal(error.message)) from error


@contextmanager
def progress(first: str) -> Iterator[Callable[[str], None]]:
    """A spinner with a line of text to update. Silent unless a person is watching."""
    if not sys.stderr.isatty():
        yield lambda text: None
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status(first) as status:
        yield lambda text: status.update(Text(for_terminal(text)))
