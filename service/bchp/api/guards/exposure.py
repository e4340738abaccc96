"""Checks, before the service listens, that it will be as closed as its settings intend."""

import ipaddress
import socket
import ssl

from bchp.api.settings import Settings, SettingsError


def check_exposure(settings: Settings) -> None:
    """Raises `SettingsError` for an address that is open by accident, or unusable TLS files."""
    if not (settings.every_key or settings.allow_no_keys or _is_loopback(settings.host)):
        raise SettingsError(
            f"Anyone who can reach {settings.host} could use the service. Set BCHP_API_KEYS, or "
            "accept that with --allow-no-keys or BCHP_ALLOW_NO_KEYS=true."
        )
    if settings.tls_cert_file:
        try:
            # With no password given, OpenSSL would wait for one on the terminal.
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(
                settings.tls_cert_file, settings.tls_key_file, password=""
            )
        except OSError as error:
            cause = "" if isinstance(error, ssl.SSLError) else f" {error.strerror}."
            raise SettingsError(
                "BCHP_TLS_CERT_FILE and BCHP_TLS_KEY_FILE must hold a certificate and its own "
                f"private key, readable, as PEM and with no passphrase.{cause}"
            ) from error


def _is_loopback(host: str) -> bool:
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise SettingsError(f"--host or BCHP_HOST: {host!r} is no known address.") from error
    return all(ipaddress.ip_address(address[0]).is_loopback for *_, address in found)
