"""Files and MQTT messages to batches. No engineering."""
