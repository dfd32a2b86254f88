"""Which sensors a file seems to hold, judged by its columns' names and units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from spanwatch.ingest.clock.numeric import sample_values
from spanwatch.ingest.names import is_unit, measures, plain, split_unit
from spanwatch.ingest.table import Column
from spanwatch.schemas.sensors import ROLES, STRESS_KINDS

# What a name says where there is no unit, and the unit that is then assumed.
_KIND_WORDS = {
    ("temperature", "°C"): r"temp|therm|温度|^t$",
    ("stress", "MPa"): r"stress|sigma|spannung|应力",
    ("force", "kN"): r"force|load|tension|kraft|索力",
    ("displacement", "mm"): r"disp|defl|position|lvdt|\bweg|位移|挠度",
    ("strain", "microstrain"): r"strain|dehnung|\bdms|\bsg|应变",
}
_NOT_A_GAUGE = r"batt|volt|\bid\b|status|flag|quality|diag|rotation|humid|press|accel|\bacc|tilt"
# A logger's statistics of one gauge, the best to count first. The others are no signal of it.
_STATISTICS = ("", "smp", "avg", "max", "min")
_STATISTIC = re.compile(r"(?i)(.+)_(smp|avg|max|min|std|tot|tmx|tmn)(\([\d,]+\))?")
_TRAFFIC_WORDS = {
    "count": r"^count$|volume|flow|vehicles|^veh\b|车流量",
    "weight": r"weight|gross|gvw|^mass\b|总重|车重",
    "axles": r"axles|axle count|轴数",
    "lane": r"\blane\b|车道",
    "class": r"\bclass\b|vehicle type|车型",
}
_WIND_WORDS = {
    "sd": r"std|^sd$|deviation",
    "gust": r"gust|^gst$|max|阵风",
    "direction": r"dir|^wd\b|风向",
    "u": r"^(u|ux|u x|u wind)$",
    "v": r"^(v|uy|u y|v wind)$",
    "speed": r"speed|spd|^ws\b|^wind$|风速",
}


@dataclass(frozen=True)
class Guess:
    name: str
    kind: str
    unit: str
    is_unit_stated: bool
    columns: dict[str, Column] = field(default_factory=dict)  # by role
    width: int = 0  # of the table that holds them
    peak: float = 0.0  # the largest of its first values
    doubt: str = ""  # why it should feed no suspender as it is

    @property
    def is_numbered(self) -> bool:
        return any(column.numbered for column in self.columns.values())


def guess_sensors(signals: Sequence[Column], texts: Sequence[Column]) -> list[Guess]:
    """In a file of wind or traffic, a column is a gauge only if its unit or its name says so."""
    loads = _traffic([*signals, *texts]) or _wind(signals)
    taken = set(loads.columns.values()) if loads else set()
    gauges = [_gauge(column) for column in _one_a_gauge(signals) if column not in taken]
    if loads:
        return [loads, *(g for g in gauges if g and g.is_unit_stated and g.kind == "strain")]
    return [gauge for gauge in gauges if gauge] or [  # in volts, say, and still to be scaled
        Guess(_name(c), "strain", "microstrain", False, {"value": c}, doubt=_doubt(c))
        for c in _one_a_gauge(signals)
        if not measures(c.unit)
    ]


def _doubt(column: Column) -> str:
    return f"the file gives it in {column.unit}" if column.unit else "its name is not a gauge's"


def _one_a_gauge(columns: Sequence[Column]) -> list[Column]:
    """Of SG_Avg, SG_Max and SG_Min only the first, and never SG_Std."""
    ranks: dict[Column, tuple[str, int]] = {}
    best: dict[str, int] = {}
    for column in columns:
        match = _STATISTIC.fullmatch(name := _name(column))
        gauge, statistic = (match[1] + (match[3] or ""), match[2].lower()) if match else (name, "")
        if statistic in _STATISTICS:
            ranks[column] = gauge, (rank := _STATISTICS.index(statistic))
            best[gauge] = min(rank, best.get(gauge, rank))
    return [column for column, (gauge, rank) in ranks.items() if rank == best[gauge]]


def _name(column: Column) -> str:
    return re.sub(r"\s+CH=\d+$", "", split_unit(column.name)[0]) or f"CH{column.number}"


def _words(column: Column) -> str:
    return plain(split_unit(column.name)[0])


def _by_role(columns: Sequence[Column], words: dict[str, str]) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for column in columns:
        role = next((r for r, pattern in words.items() if re.search(pattern, _words(column))), None)
        if role:
            found.setdefault(role, column)
    return found


def _with_unit(
    name: str, kind: str, default: str, column: Column | None, roles: dict[str, Column]
) -> Guess:
    stated = measures(column.unit).get(kind) if column else default
    return Guess(name, kind, stated or default, bool(stated), roles)


def _traffic(columns: Sequence[Column]) -> Guess | None:
    roles = _by_role(columns, _TRAFFIC_WORDS)
    if "count" in roles:
        roles = {role: roles[role] for role in ("count", "lane", "class") if role in roles}
    elif not roles.keys() & {"weight", "axles"}:
        return None
    weights = sample_values(roles["weight"]) if "weight" in roles else []
    likely = "kg" if max(weights, default=0) > 3000 else "kN"
    return _with_unit("TC1", "traffic", likely, roles.get("weight"), roles)


def _wind(columns: Sequence[Column]) -> Guess | None:
    roles = _by_role(columns, _WIND_WORDS)
    if roles.keys() >= {"u", "v"} and "speed" not in roles:
        return _with_unit("AN1", "wind", "m/s", roles["u"], {"u": roles["u"], "v": roles["v"]})
    if "speed" not in roles:
        return None
    kept = {role: roles[role] for role in ROLES["wind"] if role in roles.keys() - {"u", "v"}}
    return _with_unit("AN1", "wind", "m/s", roles["speed"], kept)


def _gauge(column: Column) -> Guess | None:
    name, roles = _name(column), {"value": column}
    peak = max(map(abs, sample_values(column)), default=0)
    for kind, unit in measures(column.unit).items():
        if kind in (*STRESS_KINDS, "temperature"):
            return Guess(name, kind, unit, True, roles, peak=peak)
    if (is_unit(column.unit) and column.unit != "-") or re.search(_NOT_A_GAUGE, _words(column)):
        return None
    named = [key for key, pattern in _KIND_WORDS.items() if re.search(pattern, _words(column))]
    kind, unit = named[0] if named else ("strain", "microstrain")
    if 0 < peak < 0.1:
        unit = {"strain": "strain", "displacement": "m"}.get(kind, unit)
    is_foreign = not named and column.unit not in ("", "-")
    doubt = _doubt(column) if is_foreign else ""
    return Guess(name, kind, unit, False, roles, peak=peak, doubt=doubt)
