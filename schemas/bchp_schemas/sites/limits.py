"""The stated limits of kept sites."""

ID_PATTERN = "^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$"  # Of a site, an outage and an event

MAX_SITES = 1_000
MAX_OUTAGES = 200  # That have not ended
MAX_EVENTS = 1_000  # Then the oldest that have ended leave the list. The ledger keeps them.
MAX_EVENT_INTERVALS = 50_000  # Of all the listed events together
MAX_EVENT_DAYS = 366  # Of one event. OpenADR's are read this far back and ahead.
MAX_WAITING = 24  # Descriptions whose date has not come
MAX_READINGS_AN_HOUR = 3_600  # Of one site, by the readings' own times
MAX_READINGS_AT_ONCE = 2_000
MAX_MINUTES_AHEAD = 10  # Of a reading, against the service's clock
MAX_YEARS_AHEAD = 2  # Of a series
MAX_SERIES_YEARS = 10  # That one series may span
MAX_HISTORY_STEPS = 10_000  # In one answer, and in one correction
MAX_EXPORT_BYTES = 64_000_000

RAW_READING_DAYS = 7  # Then only one reading in every `SPARSE_READING_MINUTES` is kept.
SPARSE_READING_MINUTES = 5
SPARSE_READING_DAYS = 62  # A billing month, and another for its bill to come. Then only means stay.
FINE_SERIES_DAYS = 62  # Then series finer than the step are averaged over it.
