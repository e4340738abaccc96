"""The re-planning loop that the service, the bridge and the replay share.

It knows no HTTP, no database and no clock, and is handed the function that schedules.
"""
