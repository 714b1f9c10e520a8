"""What tests and experiments share: second opinions in plain NumPy, seeded inputs, and a browser."""
