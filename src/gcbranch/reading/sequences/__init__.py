"""Repertoires: the sequences of centres, as tables, AIRR rearrangements or FASTA."""
