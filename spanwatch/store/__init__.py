"""The archive of samples (embedded or InfluxDB) and the ledger of results."""
