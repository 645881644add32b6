"""From a plant's production log to a shop and a workload."""
