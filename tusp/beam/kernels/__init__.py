"""The compiled half of the beam search."""
