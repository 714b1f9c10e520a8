"""The proven solver, the search for the least order, and derivatives of the optimum."""
