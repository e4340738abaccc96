"""The forms of Retry-After."""

import pytest

from bchp.http_waits import asked_wait_s

NOW_S = 86_400.0  # 2 January 1970, 00:00 UTC


@pytest.mark.parametrize(
    ("headers", "wait_s"),
    [
        ({"Retry-After": "120"}, 120),
        ({"Retry-After": "Fri, 02 Jan 1970 00:01:00 GMT"}, 60),
        ({"Retry-After": "Fri Jan  2 00:01:00 1970"}, 60),
        # The server's clock is an hour ahead.
        (
            {
                "Retry-After": "Fri, 02 Jan 1970 01:01:00 GMT",
                "Date": "Fri, 02 Jan 1970 01:00:00 GMT",
            },
            60,
        ),
        ({"Retry-After": "Thu, 01 Jan 1970 12:00:00 GMT"}, 0),
        ({"Retry-After": "Fri, 02 Jan 99999999999999999999 00:01:00 GMT"}, 0),
        ({"Retry-After": "-5"}, 0),
        ({}, 0),
    ],
)
def test_the_wait_is_read_from_seconds_or_a_date(headers, wait_s):
    assert asked_wait_s(headers, NOW_S) == wait_s
