"""The archive in InfluxDB, through the endpoints that versions 1, 2 and 3 share."""
