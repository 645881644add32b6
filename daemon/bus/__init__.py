"""The message bus: its interface, Kafka, and one in memory."""
