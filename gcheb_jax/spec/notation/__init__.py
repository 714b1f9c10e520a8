"""Values as people write them: numerals, units, ranges and levels, in one grammar."""
