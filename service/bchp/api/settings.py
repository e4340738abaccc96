"""The service's settings, read from BCHP_* environment variables."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, FilePath, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from bchp.sites.storing.address import database_url

_PREFIX = "BCHP_"
_PORT = 8000
_SHORTEST_KEY = 16


class SettingsError(Exception):
    """The service cannot start as it is set up. The message never holds a key."""


class Settings(BaseSettings):
    """The service's settings. An argument wins over its variable, and that over the default."""

    model_config = SettingsConfigDict(env_prefix=_PREFIX, frozen=True, hide_input_in_errors=True)

    host: str = "127.0.0.1"
    port: int = Field(default=_PORT, ge=0, le=65535)
    # None leaves the number to the worker pool, and 0 computes in threads.
    workers: int | None = Field(default=None, ge=0, le=256)
    queue_size: int = Field(default=64, ge=0, le=10_000)
    api_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()
    read_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()  # They may only GET sites.
    post_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()  # Only readings and series
    allow_no_keys: bool = False
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()  # For the sites, if there are no keys
    data_dir: Path | None = None
    database_url: SecretStr | None = None
    tls_cert_file: FilePath | None = None
    tls_key_file: FilePath | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @property
    def every_key(self) -> tuple[SecretStr, ...]:
        """All API keys, whatever their rights."""
        return (*self.api_keys, *self.read_keys, *self.post_keys)

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_blank(cls, value: Any) -> Any:
        # A shell gives this for a misspelt variable. It must not mean "no keys" or "any address".
        if isinstance(value, str) and not value.strip():
            raise ValueError("it is set but empty; give it a value or unset it")
        return value.strip() if isinstance(value, str) else value

    @field_validator("port", mode="before")
    @classmethod
    def _skip_service_link(cls, value: Any) -> Any:
        # Kubernetes sets BCHP_PORT=tcp://ADDRESS:PORT in the pods beside a Service named bchp.
        return _PORT if isinstance(value, str) and value.startswith("tcp://") else value

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @field_validator("allowed_hosts", mode="before")
    @classmethod
    def _split_hosts(cls, value: Any) -> Any:
        if not isinstance(value, str) or not value.strip():
            return value
        hosts = [host.strip() for host in value.split(",")]
        if not all(re.fullmatch(r"[A-Za-z0-9_.-]+", host) for host in hosts):
            raise ValueError("list host names with commas between, and with no scheme or port")
        return hosts

    @field_validator("database_url")
    @classmethod
    def _is_postgresql(cls, value: SecretStr | None) -> SecretStr | None:
        if value:
            database_url(value.get_secret_value())
        return value

    @field_validator("api_keys", "read_keys", "post_keys", mode="before")
    @classmethod
    def _split_keys(cls, value: Any) -> Any:
        if not isinstance(value, str) or not value.strip():
            return value
        keys = [key.strip() for key in value.split(",")]
        for number, key in enumerate(keys, 1):
            # RFC 6750's alphabet. It also catches the quotes that an env file may leave on.
            if not re.fullmatch(r"[A-Za-z0-9._~+/=-]*", key):
                raise ValueError(
                    f"key {number} may hold only letters, digits and . _ ~ + / = -; "
                    "separate keys with commas, and leave out quotes"
                )
            if len(key) < _SHORTEST_KEY:
                raise ValueError(f"key {number} is shorter than {_SHORTEST_KEY} characters")
        return keys

    @model_validator(mode="after")
    def _key_has_certificate(self) -> Self:
        if self.tls_key_file and not self.tls_cert_file:
            raise ValueError("BCHP_TLS_KEY_FILE needs BCHP_TLS_CERT_FILE too")
        return self


def read_settings(**given: Any) -> Settings:
    """Reads the settings from the environment. Arguments that are not None take precedence.

    Raises `SettingsError`.
    """
    try:
        return Settings(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        lines = []
        for fault in error.errors():
            cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
            names = [f"{_PREFIX}{name}".upper() for name in fault["loc"][:1]]
            lines.append(": ".join([*names, f"{cause}."]))
        raise SettingsError("\n".join(lines)) from None
