"""The product's version, and a digest of its code for whatever is cached."""

import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path

VERSION = "0.2.0"  # The one place. `make release-api` refuses a version that has not risen.


@cache
def code_digest() -> str:
    """Changes with any change of the source, so that no result of other code is taken from a cache.

    The version would not do: the code also changes between two releases.
    """
    digest = hashlib.sha256()
    for package in ("bchp", "bchp_schemas"):
        root = Path(str(files(package)))
        for path in sorted(root.rglob("*.py"), key=Path.as_posix):
            digest.update(path.relative_to(root).as_posix().encode() + b"\0" + path.read_bytes())
    return f"{VERSION}+{digest.hexdigest()[:16]}"
