"""What one transaction holds: output, changelog and offsets."""
