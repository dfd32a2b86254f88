"""Words the changes of alerts as messages, and keeps them in the ledger in the order of firing."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass

from spanwatch.assess.alerts.findings import Level
from spanwatch.schemas.config import Config
from spanwatch.schemas.times import SECOND_NS, iso
from spanwatch.store.ledger import Ledger, Shelf

# A logger that takes hundreds of sensors down with it should send one message, not hundreds.
_MOST_APART = 5
_MOST_LINES = 20


@dataclass(frozen=True)
class Change:
    rule: str
    subject: str
    level: Level
    eased: bool
    message: str


@dataclass(frozen=True)
class Message:
    title: str
    body: str
    level: int
    rule: str = ""
    subjects: Sequence[str] = ()


def posted(ledger: Ledger) -> Shelf:
    """Every message there has been, keyed by the time of posting in nanoseconds."""
    return ledger.shelf("alert messages")


def bridge_title(config: Config) -> str:
    return config.bridge.name + (" (simulated)" if config.bridge.simulated else "")


def post(config: Config, ledger: Ledger, changes: Sequence[Change], now_ns: int) -> None:
    """Adds the messages that tell of these changes."""
    shelf = posted(ledger)
    # Keys must rise even when the clock is set back.
    first_key = max(now_ns, newest[0] + 1) if (newest := shelf.last()) else now_ns
    for key, group in enumerate(_groups(changes), first_key):
        shelf.put(key, asdict(_worded(config, group, now_ns)))


def _groups(changes: Sequence[Change]) -> Iterator[list[Change]]:
    alike = defaultdict(list)
    for change in changes:
        alike[change.rule, change.level, change.eased].append(change)
    for group in alike.values():
        yield from [group] if len(group) > _MOST_APART else ([change] for change in group)


def _worded(config: Config, group: list[Change], now_ns: int) -> Message:
    first, subjects = group[0], [change.subject for change in group]
    event = first.level.name.lower()
    if first.eased:
        event = f"eased to {event}" if first.level else "cleared"
    about = first.subject + (f" and {len(group) - 1} more" if len(group) > 1 else "")
    lines = [change.message for change in group[:_MOST_LINES]]
    if unlisted := subjects[_MOST_LINES:]:
        lines.append(f"Also: {', '.join(unlisted)}.")
    # A message may wait in the outbox for days, so it carries its own time.
    lines.append(f"{event.capitalize()} at {iso(now_ns - now_ns % SECOND_NS)}.")
    title = f"{bridge_title(config)}: {first.rule} {event}, {about}"
    return Message(title, "\n".join(lines), first.level, first.rule, subjects)
