"""Kept sites: what is stored of them, the loop that plans them, and their ledger."""
