"""Tables of requirements: file → sheet → header and rows → keys of a spec."""
