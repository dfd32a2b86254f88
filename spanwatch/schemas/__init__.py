"""What the other parts hand each other: configuration, batches and the status."""
