"""What an operator sees of the running service: its log and its Prometheus metrics."""
