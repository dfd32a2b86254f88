"""Wind and traffic statistics and fits. Arrays in, numbers out, no I/O."""
