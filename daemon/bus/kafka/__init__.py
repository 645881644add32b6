"""The bus on Apache Kafka."""

from .bus import KafkaBus

__all__ = ["KafkaBus"]
