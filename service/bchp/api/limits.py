"""The limits on a request's size, as a body or as a file, and on the time spent on it."""


def too_large(most_bytes: int) -> str:
    """The message that refuses a request above this size."""
    return f"The request is larger than the limit of {most_bytes / 1e6:g} MB."


MAX_REQUEST_BYTES = 5_000_000
TOO_LARGE = too_large(MAX_REQUEST_BYTES)
MAX_HELD_BYTES = 100_000_000  # All bodies that are arriving, queued or being worked on

BODY_CAP_S = 60.0
TOO_SLOW = f"The body did not arrive within the limit of {BODY_CAP_S:g} s."

# A worker that takes longer than these is killed and replaced.
TIME_LIMIT_GRACE_S = 20.0  # Beyond the request's own time limit
STUDY_CAP_S = 600.0
UNTIMED_CAP_S = 60.0  # Reading a body, and routes with no time limit
TAKE_UP_S = 5.0  # For an idle worker to say that it has the job
ABANDONED_CAP_S = 2.0  # After the client has gone
