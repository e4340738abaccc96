"""What a new JSON Schema takes away from those who rely on the old one."""

from math import inf

_LOWER_LIMITS = ("minLength", "minItems", "minProperties")
_UPPER_LIMITS = ("maxLength", "maxItems", "maxProperties")
_NOTES = {"title", "description", "examples", "example", "deprecated", "discriminator"}
_COMPARED = {
    *("type", "enum", "const", "default", "items", "required"),
    *("properties", "patternProperties", "additionalProperties"),
    *("minimum", "exclusiveMinimum", "maximum", "exclusiveMaximum"),
    *_LOWER_LIMITS,
    *_UPPER_LIMITS,
}
_TYPES = ["null", "boolean", "number", "string", "array", "object"]


class Comparison:
    """Compares schemas of two documents, as those of requests or as those of answers."""

    def __init__(self, old_document, new_document, *, of_requests):
        self._documents = old_document, new_document
        self._of_requests = of_requests
        self._found = {}

    def breaks(self, old, new):
        """Each break as (the path below this schema, what happened there)."""
        key = id(old), id(new)
        if key not in self._found:
            self._found[key] = [], old, new  # Ends a cycle, and keeps both ids in use.
            self._found[key][0].extend(self._of_unions(old, new))
        return list(self._found[key][0])

    def _of_unions(self, old, new):
        olds, news = _forms(old, self._documents[0]), _forms(new, self._documents[1])
        found = []
        for form in olds:
            heirs = [self._of_forms(form, one) for one in news if self._inherits(form, one)]
            if heirs:
                found += min(heirs, key=len)
            elif self._of_requests:
                found.append(("", f"no longer accepts {form['type']}"))
        if not self._of_requests:
            strangers = [one for one in news if not any(self._inherits(o, one) for o in olds)]
            found += [("", f"may now be {one['type']}") for one in strangers]
        return list(dict.fromkeys(found))

    def _inherits(self, old, new):
        narrow, wide = (old, new) if self._of_requests else (new, old)
        return wide["type"] in (narrow["type"], narrow["type"].replace("integer", "number"))

    def _of_forms(self, old, new):
        found = [("", what) for what in self._of_values(old, new)]
        if old["type"] == "object":
            found += self._of_fields(old, new)
        if old["type"] == "array":
            found += self._below("[]", old.get("items", True), new.get("items", True))
        return found

    def _of_values(self, old, new):
        before, after = _choices(old), _choices(new)
        if before and after:
            yield from (f"lost the value {value!r}" for value in before if value not in after)
        if self._of_requests:
            if after and not before:
                yield "now takes only listed values"
            yield from _tightened(old, new)
        elif old.get("format") not in (None, new.get("format")):
            yield f"is no longer a {old['format']}"

    def _of_fields(self, old, new):
        found = []
        for keyword in ("properties", "patternProperties"):
            for name, field in old.get(keyword, {}).items():
                if name in new.get(keyword, {}):
                    found += self._below(f".{name}", field, new[keyword][name])
                else:
                    found.append((f".{name}", "was removed"))
        before, after = set(old.get("required", [])), set(new.get("required", []))
        if self._of_requests:
            found += [(f".{name}", "is now required") for name in sorted(after - before)]
        else:
            dropped = (before - after) & set(new.get("properties", {}))
            found += [(f".{name}", "is now optional") for name in sorted(dropped)]
        others = [form.get("additionalProperties", True) for form in (old, new)]
        # An answer may always gain fields, even one that was closed.
        if others[0] is not False:
            found += self._below(".*", *others)
        return found

    def _below(self, step, old, new):
        return [(step + path, what) for path, what in self.breaks(old, new)]


def resolved(node, document):
    """The node with its `$ref` followed."""
    while "$ref" in node:
        target = document
        for part in node["$ref"].removeprefix("#/").split("/"):
            target = target[part]
        own = {key: value for key, value in node.items() if key != "$ref"}
        if "properties" in own:  # Fields beside a `$ref` hold as well as the target's.
            own["properties"] = target.get("properties", {}) | own["properties"]
        node = target | own
    return node


def _forms(schema, document):
    """The schema as a union of schemas that each have one type."""
    if isinstance(schema, bool):
        return _forms({}, document) if schema else []
    schema = resolved(schema, document)
    for keyword in ("anyOf", "oneOf"):
        if keyword in schema:
            shared = {key: value for key, value in schema.items() if key != keyword}
            return [form for one in schema[keyword] for form in _forms(shared | one, document)]
    types = schema.get("type", _TYPES)
    return [schema | {"type": one} for one in ([types] if isinstance(types, str) else types)]


def _choices(form):
    return [form["const"]] if "const" in form else form.get("enum")


def _tightened(old, new):
    for sign, name in ((1, "minimum"), (-1, "maximum")):
        if _bound(new, name, sign) > _bound(old, name, sign):
            yield f"has a tighter {name}"
    yield from (f"has a tighter {k}" for k in _LOWER_LIMITS if new.get(k, 0) > old.get(k, 0))
    yield from (f"has a tighter {k}" for k in _UPPER_LIMITS if new.get(k, inf) < old.get(k, inf))
    if old.get("default") not in (None, new.get("default")):
        yield "has another default"
    # Any other keyword, `pattern` too, counts as tighter when it changes.
    for keyword in sorted(new.keys() - _COMPARED - _NOTES):
        if new[keyword] != old.get(keyword) and not keyword.startswith("x-"):
            yield f"has another {keyword}"


def _bound(form, name, sign):
    """Larger is tighter."""
    keywords = ((name, False), (f"exclusive{name.title()}", True))
    return max([(-inf, False)] + [(sign * form[k], open_) for k, open_ in keywords if k in form])
