"""What every pipeline shares: the rate rules, tree inference and the alarm latch."""
