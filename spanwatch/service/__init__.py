"""What `spanwatch run` starts and stops."""
