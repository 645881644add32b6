"""Jordan: batch sequencing by a genetic algorithm."""
