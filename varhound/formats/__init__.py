"""Readers and writers of outside formats. Each gives a result or a UserError, whatever the bytes."""
