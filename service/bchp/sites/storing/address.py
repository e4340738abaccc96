"""Checks the address of a PostgreSQL database. The settings import it, so it stays light."""

import re

_URL = re.compile(
    r"postgres(?:ql)?(?:\+psycopg)?://((?:[^@/]*@)?(?:\[[^]]*\]|[^@/:?]*)(?::[0-9]+)?(?:[/?].*)?)"
)


def database_url(text: str) -> str:
    """The URL as SQLAlchemy takes it. Raises `ValueError`, without quoting any password."""
    if not (found := _URL.fullmatch(text)):
        raise ValueError(
            "it must have the form postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with any @ or / "
            "in the password written as %40 or %2F"
        )
    return f"postgresql+psycopg://{found[1]}"
