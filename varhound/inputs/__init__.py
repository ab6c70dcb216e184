"""Readers for the files that users bring. Each gives a result or a UserError, whatever the bytes."""
