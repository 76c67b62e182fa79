"""The irregularity of the rhythm, for both monitors."""
