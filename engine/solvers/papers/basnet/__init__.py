"""Basnet: a line of batch ovens."""
