"""Tables of affinities and sizes."""
