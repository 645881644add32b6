"""Events as they come in and go out on the bus."""
