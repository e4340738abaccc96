"""Kept sites: what is stored of them, the loop that plans them, and their ledger.

`keeper.Sites` has every call. `answering` shows the path from a reading to advice.
"""
