"""Learn families of elements from the insertions themselves, for a species that has no library."""
