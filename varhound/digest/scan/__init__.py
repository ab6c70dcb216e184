"""Read each library once: its fragment sizes, its depth and its odd reads."""
