"""What a study may need beside its case."""

from dataclasses import dataclass
from pathlib import Path

from spanwatch.schemas.progress import Progress, no_progress


@dataclass(frozen=True)
class Context:
    config_path: Path = Path("bridge.toml")
    """Read only when the case names a sensor."""
    progress: Progress = no_progress
