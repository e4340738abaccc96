"""A case is one request as arrays in kW. This package builds it, and balances and prices plans."""
