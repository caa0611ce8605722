"""What delays do to a plan."""
