"""OR-Tools CP-SAT as a peer: three ways to state a problem, a timed run, and the check of what comes back."""
