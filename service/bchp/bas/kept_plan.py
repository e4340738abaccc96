"""The file of the plan in force. Every later release must read version 1."""

import logging
from pathlib import Path

from pydantic import ValidationError

from bchp.atomic_write import write_atomically
from bchp.sites.replanning.kept_plan import KeptPlan

_log = logging.getLogger("bchp.bridge")


def load_plan(path: Path) -> KeptPlan | None:
    """None if there is no file or it cannot be used: the bridge must start all the same."""
    try:
        return KeptPlan.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except OSError as error:
        cause = str(error.strerror)
    except ValidationError:
        cause = "it is damaged, or of a later release"
    _log.warning("Starting without the saved plan in %s: %s.", path, cause)
    return None


def save_plan(plan: KeptPlan, path: Path) -> None:
    """A crash or a power cut leaves either the old file or the new one. Raises `OSError`."""
    write_atomically(path, plan.model_dump_json().encode())
