"""Holds every published schedule against what the daemon was told, and against the shop's rules."""

from .orders import Audit

__all__ = ["Audit"]
