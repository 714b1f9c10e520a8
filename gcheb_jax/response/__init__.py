"""What the judge can ask of a filter, answered from roots, from a matrix or from samples."""
