"""What is particular to readouts, of which a sheet has one number for each mouse."""
