"""Band-stop and multi-band filters, by linear programming (Lunot, Seyfert, Bila and Nasser, 2008)."""
