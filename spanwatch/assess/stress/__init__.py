"""From stress samples to ten-minute windows, days and a lifetime."""
