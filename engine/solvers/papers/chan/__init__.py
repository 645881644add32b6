"""Chan, Wong and Chan: equal lots in a job shop."""
