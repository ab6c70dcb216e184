"""A small read simulator, and the trio that it makes for the demo. Only the standard library is needed."""
