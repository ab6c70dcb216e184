"""What every reader and writer of outside files needs, whatever the file holds."""
