"""What a call means: its consequences for genes, its frequency elsewhere, and how it is inherited."""
