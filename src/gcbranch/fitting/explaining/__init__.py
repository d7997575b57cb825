"""Which processes can account for what differs between conditions."""
