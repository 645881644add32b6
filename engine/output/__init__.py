"""From a timed plan to the published schedule."""
