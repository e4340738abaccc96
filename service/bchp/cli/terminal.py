"""Prints text, JSON and progress bars, whatever the terminal's encoding or the user's names."""

import json
import os
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TextIO

import click

# Controls (escape sequences, line breaks), direction overrides and lone surrogates.
_UNSAFE_CATEGORIES = {"Cc", "Cf", "Cs", "Zl", "Zp"}
_JOINERS = "\u200c\u200d"  # harmless, and part of Persian and Indic spelling
_SPELLED_OUT = {"€": "EUR", "£": "GBP", "¢": "c", "°": "deg", "×": "x", "–": "-", "’": "'"}


def print_lines(lines: Iterable[str], *, err: bool = False) -> None:
    """Print each line as plain text, on standard error if `err`."""
    stream: TextIO | None = sys.stderr if err else sys.stdout
    if stream is None:  # closed before we started
        return
    encoding = stream.encoding or "ascii"
    text = "".join(f"{_plain(line, encoding)}\n" for line in lines)
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # Python flushes again at exit, and would replace our exit status on failing.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not isinstance(error, BrokenPipeError):  # a reader such as `head` has seen enough
            raise click.ClickException(f"Cannot write the output: {error.strerror}.") from error


def print_json(document: object) -> None:
    """Print a document as ASCII-only JSON, which every pipe and code page leaves intact."""
    print_lines(json.dumps(document, indent=2).split("\n"))


def write_text(path: str, text: str) -> None:
    """Save the text as it is, or print it if `path` is `-`."""
    if path == "-":
        print_lines(text.splitlines())
        return
    try:
        Path(path).write_text(text, encoding="utf-8", newline="")
    except OSError as error:
        raise click.FileError(path, error.strerror) from error


def _plain(line: str, encoding: str) -> str:
    if line.isascii() and line.isprintable():
        return line
    return "".join(_plain_character(character, encoding) for character in line)


def _plain_character(character: str, encoding: str) -> str:
    escaped = character.encode("unicode_escape").decode("ascii")
    if unicodedata.category(character) in _UNSAFE_CATEGORIES and character not in _JOINERS:
        return escaped
    try:
        character.encode(encoding)
    except UnicodeEncodeError:
        unaccented = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
        return _SPELLED_OUT.get(character) or unaccented or escaped
    return character


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Shows a progress bar on standard error, if that is a terminal.

    It gives a study's `progress`, which is called with the parts done and the parts in all.
    """
    bar: Any = None
    with ExitStack() as stack:

        def advance(done: int, total: int) -> None:
            nonlocal bar
            if not (sys.stderr and sys.stderr.isatty()):
                return
            if bar is None:
                bar = stack.enter_context(
                    click.progressbar(length=total, label=label, show_pos=True, file=sys.stderr)
                )
            bar.update(done - bar.pos)

        yield advance
