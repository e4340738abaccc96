"""What is true: equipment physics, prices, and a request as arrays with its bill. No search."""
