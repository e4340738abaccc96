"""Reads the multipart form from which a request is assembled, and describes it for OpenAPI."""

from typing import Any

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, FormParser, parse_options_header

from bchp.api.formats.media_types import media_type_of
from bchp.api.limits import MAX_REQUEST_BYTES
from bchp.ingest.assembly.fields import FIELDS, FILE, SWITCH, InputField
from bchp.ingest.assembly.inputs import InputFile, Inputs
from bchp.ingest.files.cells import refusal
from bchp_schemas.basics.wording import shown

FORM_MEDIA_TYPE = "multipart/form-data"
_MOST_PARTS = 200


def form_body() -> dict[str, Any]:
    """The form, as an OpenAPI request body."""
    properties = {name: _described(field) for name, field in FIELDS.items()}
    schema = {"type": "object", "required": ["plant"], "properties": properties}
    # Or Swagger UI joins the values of a list with commas.
    encoding = {name: {"style": "form", "explode": True} for name, f in FIELDS.items() if f.repeats}
    form = {"schema": schema, "encoding": encoding}
    return {"required": True, "content": {FORM_MEDIA_TYPE: form}}


def form_of(*names: str) -> dict[str, Any]:
    """The form that assembles a request, with these of its fields, as OpenAPI content."""
    content: dict[str, Any] = form_body()["content"]
    for form in content.values():
        properties = {n: field for n, field in form["schema"]["properties"].items() if n in names}
        form["schema"] = {"type": "object", "properties": properties}
        form["encoding"] = {n: style for n, style in form["encoding"].items() if n in names}
    return content


def _described(field: InputField) -> dict[str, Any]:
    # Without the empty defaults, Swagger UI fills every box with the word "string".
    one: dict[str, Any] = {"type": "string", "default": ""}
    text = f"`{field.metavar}`. {field.help}"
    if field.metavar == FILE:
        one, text = {"type": "string", "format": "binary"}, field.help
    elif field.metavar == SWITCH:
        text = f"`true` or `false`. {field.help}"
    if field.repeats:
        return {"type": "array", "items": one, "default": [], "description": text}
    return one | {"description": text}


def is_form(content_type: str) -> bool:
    """Whether a Content-Type header announces a multipart form."""
    return media_type_of(content_type) == FORM_MEDIA_TYPE


def read_form(body: bytes, content_type: str) -> Inputs:
    """Reads a form's files and texts. Raises `InputError`.

    An empty part counts as left out, since browsers send one for each empty box.
    """
    files: dict[str, list[InputFile]] = {}
    texts: dict[str, list[str]] = {}
    for name, file_name, data in _parts(body, content_type):
        if name not in FIELDS:
            detail = f"The form has no field {shown(name)}; its fields are {', '.join(FIELDS)}."
            raise refusal("unknown_field", detail)
        if not (data.strip() or file_name):
            continue
        if not FIELDS[name].repeats and (name in files or name in texts):
            raise refusal("duplicate_key", f"{name} is given more than once; keep only one.")
        if FIELDS[name].metavar == FILE:
            files.setdefault(name, []).append(InputFile(file_name or name, data))
        else:
            texts.setdefault(name, []).append(_text(data))
    return Inputs(files, texts)


def _parts(body: bytes, content_type: str) -> list[tuple[str, str, bytes]]:
    """Each part's name, its file's name if it has one, and its content."""
    boundary = is_form(content_type) and parse_options_header(content_type)[1].get(b"boundary")
    if not boundary:
        raise refusal(
            "invalid_form",
            f"The body must be {FORM_MEDIA_TYPE} with a boundary, as curl -F and a browser's "
            "FormData send it when no Content-Type is set by hand.",
        )
    parts: list[tuple[str, str, bytes]] = []
    ended: list[bool] = []

    def add(part: Field | File) -> None:
        if len(parts) >= _MOST_PARTS:
            raise refusal("too_large", f"The form has more than the limit of {_MOST_PARTS} parts.")
        if isinstance(part, File):
            part.file_object.seek(0)
            parts.append((_text(part.field_name), _text(part.file_name), part.file_object.read()))
        else:
            parts.append((_text(part.field_name), "", part.value or b""))

    try:
        parser = FormParser(
            FORM_MEDIA_TYPE,
            on_field=add,
            on_file=add,
            on_end=lambda: ended.append(True),
            boundary=boundary,
            config={"MAX_MEMORY_FILE_SIZE": MAX_REQUEST_BYTES},  # Nothing goes to disk.
        )
        parser.write(body)
        parser.finalize()
    except FormParserError as error:
        raise refusal("invalid_form", f"The form cannot be read: {shown(str(error))}.") from None
    if not ended:
        raise refusal("invalid_form", "The form ends before its closing boundary.")
    return parts


def _text(raw: bytes | None) -> str:
    return (raw or b"").decode(errors="replace")
