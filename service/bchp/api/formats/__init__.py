"""Reads and writes the bodies of requests: media types, forms and problem documents."""
