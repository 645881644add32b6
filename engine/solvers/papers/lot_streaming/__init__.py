"""What the two lot-streaming papers share, and the dispatching rules that they use."""
