"""Crauwels, Potts and Van Wassenhove: late orders on one machine with family set-ups."""
