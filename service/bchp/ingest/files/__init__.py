"""Reads a file's bytes as rows or as a document, in any usual format and encoding."""
