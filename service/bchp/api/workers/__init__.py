"""Computes requests in a pool of warm processes, behind a bounded queue."""
