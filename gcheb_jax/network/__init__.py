"""A coupling matrix as a network: its ports, and its S-parameters."""
