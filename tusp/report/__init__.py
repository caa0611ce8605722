"""What people see: terminal output, the replay page and plots."""
