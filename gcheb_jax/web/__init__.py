"""The local page of `gcheb ui`. Its routes and modules are private, and may change in any release."""
