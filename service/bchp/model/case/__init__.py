"""A case: one request as arrays in kW, and the one function that balances and prices it."""
