import json

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from bchp import examples
from bchp.ingest.files.documents import read_document
from bchp_schemas import InputError, load_json


def read(text, syntax="yaml"):
    return read_document(text.encode(), "The plant", syntax).data


def fault(text):
    with pytest.raises(InputError) as caught:
        read(text)
    return caught.value.errors[0]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("NO", "NO"),
        ("on", "on"),
        ("1:30", "1:30"),
        ("010", 10),
        ("0x10", "0x10"),
        ("1e3", 1000.0),
        (".5", 0.5),
        ("'12'", "12"),
        ("!!str 12", "12"),
        ("False", False),
        ("~", None),
        ("2017-11-05", "2017-11-05"),
        ("2017-11-05 01:00:00-05:00", "2017-11-05 01:00:00-05:00"),
        ("9 $/MMBtu  # gas", "9 $/MMBtu"),
    ],
)
def test_a_value_means_what_was_typed(typed, meant):
    value = read(f"a: {typed}")["a"]
    assert (value, type(value)) == (meant, type(meant))


@pytest.mark.parametrize("name", examples.names())
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_example_reads_back_with_no_hint_of_its_syntax(name, encoding):
    request = examples.load(name)
    for text in ("# A day\r\n" + yaml.safe_dump(request), json.dumps(request)):
        assert read_document(text.encode(encoding), "It") == (request, [])


def test_an_entry_may_build_on_another():
    text = "- &a {id: a, cop: 5}\n- {id: b, <<: *a}"
    assert read(text) == [{"id": "a", "cop": 5}, {"id": "b", "cop": 5}]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a:\n\t- b", "line 2, column 1: it has a tab"),
        ("a:\n\u00a0\u00a0b: 1", "line 2: it is indented with a no-break"),
        ("a: 1\nb:2\nc: 3", "line 2, column 1: a key needs a colon and then a space"),
        ("a:\u00a01\nb: 2", "a no-break space follows a colon"),
        ("a: b: c", "a colon is out of place"),
        ("```yaml\na: 1\n```", "code fence"),
        ("a: 1\n---\na: 2", "several YAML documents"),
        ("# nothing", "is empty"),
        ("a: !!python/name:len ''", "has the tag"),
        ("a: &a [*a]", "no finished anchor"),
        ("a: \x01", "control character"),
        ("[" * 100_000, "more than 32 levels"),
        ("a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(40)), "levels"),
        (
            "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12)),
            "limit of 200,000 values",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_names_its_cause(text, cause):
    assert cause in fault(text).detail


def test_a_repeated_key_is_refused_with_its_place():
    found = fault("units:\n- cop: 5\n  cop: 6")
    assert (found.code, found.pointer) == ("duplicate_key", "/units/0/cop")
    assert "line 3" in found.detail


@pytest.mark.parametrize(
    ("name", "page"), [("Котельная больницы", "cp1251"), ("医院能源站", "gbk")]
)
def test_a_code_page_is_never_guessed_silently(name, page):
    raw = f'{{"name": "{name}"}}'.encode(page)
    data, [warning] = read_document(raw, "The plant")
    assert data["name"] in warning.message
    assert "save it as UTF-8" in warning.message
    with pytest.raises(InputError, match="save it as UTF-8"):
        load_json(raw)


def test_a_stray_byte_does_not_garble_the_rest():
    with pytest.raises(InputError, match="at line 2 that is not UTF-8"):
        read_document("name: Hôtel Bénédicte\n# 5 ".encode() + b"\xb0C", "The plant")


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text(alphabet="a1 :-\n\t[]{},&*!<?|>'\"#%\\u", max_size=30))
def test_any_text_gives_json_data_or_a_refusal(text):
    try:
        data = read(text)
    except InputError as error:
        data = [fault.detail for fault in error.errors]
    assert json.loads(json.dumps(data)) == data
