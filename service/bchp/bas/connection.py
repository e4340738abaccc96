"""The client of the service, with the key and the authority that the configuration names."""

import os
from pathlib import Path

import httpx

from bchp.bas.config import Service
from bchp.client import Client
from bchp_schemas import Fault, InputError
from bchp_schemas.reading.json_text import decode_text


def client_of(service: Service, folder: Path) -> Client:
    """Makes the client, with relative paths read from `folder`.

    Raises `InputError`, whose words never hold the key.
    """
    key = _key(service, folder)
    ca_file = folder / service.ca_file if service.ca_file else None
    try:
        # The bridge has a timer of its own for trying again.
        return Client(service.url, retries=0, api_key=key, ca_file=ca_file)
    except httpx.InvalidURL:
        raise _refusal("url", "is not a valid URL") from None
    except OSError as error:
        raise _refusal("ca_file", f"cannot be read as PEM certificates: {error.strerror}") from None
    except ValueError:
        field = "api_key_env" if service.api_key_env else "api_key_file"
        raise _refusal(field, "must lead to one key: a word of printable ASCII") from None


def _key(service: Service, folder: Path) -> str | None:
    if service.api_key_env is not None:
        # Not quoted, in case the key itself was typed here.
        if not (key := os.environ.get(service.api_key_env, "").strip()):
            raise _refusal("api_key_env", "names an environment variable that is not set")
        return key
    if service.api_key_file is None:
        return None
    try:
        raw = (folder / service.api_key_file).read_bytes()
    except OSError as error:
        raise _refusal("api_key_file", f"cannot be read: {error.strerror}") from None
    return decode_text(raw, "service.api_key_file").strip()


def _refusal(field: str, text: str) -> InputError:
    return InputError([Fault(f"/service/{field}", "unusable", f"service.{field} {text}.")])
