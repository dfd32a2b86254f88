"""What tells an export from a logger's file: its first column, in UTC with nine decimals."""

import re

EXPORT_TIME = "time"
EXPORT_STAMP = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d\.\d{9}Z")
