import os

import pytest
import trustme

from bchp.api.server import check_exposure
from bchp.api.settings import SettingsError, read_settings

KEY, OTHER_KEY = "made-up-key-number-one", "made-up-key-number-two"


@pytest.fixture(autouse=True)
def clean_environment(monkeypatch):
    for name in [name for name in os.environ if name.startswith("BCHP_")]:
        monkeypatch.delenv(name)


def test_an_option_wins_over_a_variable_and_a_variable_over_the_default(monkeypatch):
    monkeypatch.setenv("BCHP_PORT", "9000")
    monkeypatch.setenv("BCHP_LOG_LEVEL", "WARNING")
    monkeypatch.setenv("BCHP_API_KEYS", f" {KEY}, {OTHER_KEY}\r\n")
    settings = read_settings(port=None)
    assert (settings.host, settings.port, settings.log_level) == ("127.0.0.1", 9000, "warning")
    assert [key.get_secret_value() for key in settings.api_keys] == [KEY, OTHER_KEY]
    assert KEY not in repr(settings)
    assert read_settings(port=0).port == 0


def test_the_variable_that_kubernetes_makes_of_a_services_name_is_no_setting(monkeypatch):
    monkeypatch.setenv("BCHP_PORT", "tcp://192.0.2.7:80")
    assert read_settings().port == 8000


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("BCHP_API_KEYS", "", "set but empty"),
        ("BCHP_API_KEYS", " \t", "set but empty"),
        ("BCHP_API_KEYS", ",", "key 1 is shorter"),
        ("BCHP_API_KEYS", f"{KEY},", "key 2 is shorter"),
        ("BCHP_API_KEYS", "made-up", "key 1 is shorter"),
        ("BCHP_API_KEYS", f'"{KEY}"', "leave out quotes"),
        ("BCHP_API_KEYS", f"{KEY} {OTHER_KEY}", "with commas"),
        ("BCHP_API_KEYS", "[]", "may hold only"),
        ("BCHP_HOST", "", "set but empty"),
        ("BCHP_PORT", "70000", "65535"),
        ("BCHP_WORKERS", "many", "integer"),
        ("BCHP_LOG_LEVEL", KEY, "'debug'"),
        ("BCHP_TLS_CERT_FILE", "absent.pem", "file"),
        ("BCHP_TLS_KEY_FILE", __file__, "needs BCHP_TLS_CERT_FILE"),
    ],
)
def test_a_bad_value_names_its_variable_and_no_key(monkeypatch, name, value, words):
    monkeypatch.setenv(name, value)
    with pytest.raises(SettingsError, match=f"^{name}.*{words}") as refusal:
        read_settings()
    assert "made-up" not in str(refusal.value)


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "0", "192.0.2.7"])
def test_beyond_loopback_takes_keys_or_the_flag(host):
    with pytest.raises(SettingsError, match="Set BCHP_API_KEYS"):
        check_exposure(read_settings(host=host))
    check_exposure(read_settings(host=host, api_keys=KEY))
    check_exposure(read_settings(host=host, allow_no_keys=True))
    check_exposure(read_settings(host="localhost"))


def test_a_key_file_of_another_certificate_is_named(tmp_path):
    authority = trustme.CA()
    one, other = authority.issue_cert("one.example"), authority.issue_cert("other.example")
    one.cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    other.private_key_pem.write_to_path(tmp_path / "key.pem")
    settings = read_settings(tls_cert_file=tmp_path / "cert.pem", tls_key_file=tmp_path / "key.pem")
    with pytest.raises(SettingsError, match="its own private key"):
        check_exposure(settings)
