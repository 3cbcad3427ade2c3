"""What slpc reads from and writes to files."""
