"""Brings a kept site its weather and prices. It is the only part that calls outside."""
