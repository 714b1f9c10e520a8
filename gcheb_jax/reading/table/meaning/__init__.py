"""From a row to what it requires, in numbers."""
