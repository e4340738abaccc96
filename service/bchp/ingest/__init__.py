"""Reads users' files, and assembles requests from them.

A table passes through the packages in this order: `files` (bytes to rows), `layouts` (rows to a
table with one row for each time), `tables` and `times` (columns to numbers and instants), `series`
(values on equal steps) and `assembly` (series to a request).
"""
