"""A site's ledger: what it spent and the least that it could have spent, by day and month."""
