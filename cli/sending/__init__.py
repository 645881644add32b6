"""`rebatch send`: files become events, by comparing them with what the shop already has."""
