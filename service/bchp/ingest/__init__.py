"""Users' files, from bytes to a request: files, then tables, times, series and assembly."""
