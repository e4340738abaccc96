"""Prints the log of a command that keeps running, such as the bridge or the feed."""

import logging

from bchp.cli.terminal import print_lines


class _Terminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print_lines(self.format(record).split("\n"), err=True)


def log_to_terminal(name: str) -> logging.Logger:
    """Prints the named log on standard error.

    No other log is printed: the HTTP library's shows URLs, which may hold a password.
    """
    handler, log = _Terminal(), logging.getLogger(name)
    handler.setFormatter(
        logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%S%z")
    )
    log.handlers = [handler]
    log.setLevel(logging.INFO)
    return log
