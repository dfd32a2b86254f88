"""The strongest wind since the rules last ran: records may come many at a time."""

from typing import NamedTuple

from spanwatch.schemas.times import DAY_NS
from spanwatch.store.ledger import Ledger


class RecentWind(NamedTuple):
    time_ns: int
    mean_ms: float
    seen_ns: int
    """The newest window that is not ahead of the clock. The next look starts after it."""


def recent_wind(ledger: Ledger, sensor_id: str, seen_ns: int, now_ns: int) -> RecentWind | None:
    """Of the last day's ten-minute means that are newer than `seen_ns`, and of the current one."""
    from spanwatch.assess.loads.wind_days import WindWindows
    from spanwatch.assess.loads.windows import windows_shelf

    means: dict[int, float] = {}
    for _, record in windows_shelf(ledger, "wind", sensor_id).items(now_ns // DAY_NS - 1):
        day = WindWindows(**record)
        means |= {int(day.time_ns[at]): float(day.mean_ms[at]) for at in day.long_enough}
    current_ns = max((time_ns for time_ns in means if time_ns <= now_ns), default=seen_ns)
    after_ns = max(seen_ns, now_ns - DAY_NS)
    unseen = [time_ns for time_ns in means if time_ns > after_ns or time_ns == current_ns]
    if not unseen:
        return None
    strongest_ns = max(unseen, key=means.__getitem__)
    return RecentWind(strongest_ns, means[strongest_ns], current_ns)
