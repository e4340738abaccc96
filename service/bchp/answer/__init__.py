"""Builds the answers to requests: the solver's arrays as the contract's figures and sentences."""
