"""A partition's shops: applying their events and revising their schedules."""
