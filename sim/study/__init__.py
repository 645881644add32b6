"""Policies compared on the same luck."""
