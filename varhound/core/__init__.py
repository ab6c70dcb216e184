"""The layer beneath all stages: tables and their store, settings, errors, intervals and the variant types."""
