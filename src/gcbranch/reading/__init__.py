"""Users' files, read into typed values. What a reader leaves out or converts, it says in a Note."""
