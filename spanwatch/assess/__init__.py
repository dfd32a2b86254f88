"""From the archive to the ledger, and from the ledger to the status and alerts."""
