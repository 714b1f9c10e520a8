"""The design methods, the order search and batching."""
