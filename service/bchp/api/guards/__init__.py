"""Decides who may call the service, how much they may send, and how slowly."""
