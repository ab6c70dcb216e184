"""From junctions to records.

profile    each unit's copy number, which steps at its junctions
graph      the junctions that make no simple event, linked into events
paths      the order in which a haplotype passes an event's junctions
reader     the records of one event
stretches  one record for each stretch that is lost or gained, and that no other record states
"""
