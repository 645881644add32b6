"""The demo's plant and its controls."""
