"""Requests and answers of what is learned from history."""
