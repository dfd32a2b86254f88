"""The status for a terminal."""

from spanwatch.cli.load_tables import print_loads
from spanwatch.cli.output import figure, print_table, say
from spanwatch.schemas.status import CAVEATS, PROVISIONAL_DAYS, Status, SuspenderStatus

_STYLES = {"critical": "bold red", "warning": "yellow", "unknown": "magenta", "ok": None}
_NAMES_SHOWN = 6
_SPIKES_WORTH_SAYING = 0.01


def print_status(status: Status, most: int | None = None, *, has_data: bool = False) -> None:
    """`most` leaves out the suspenders after that many, unless they need attention."""
    say(status["bridge"] + ("  (SIMULATED DATA)" if status["simulated"] else ""), "bold")
    if status["as_of"]:
        say(f"Data up to {_moment(status['as_of'])} UTC, {_ago(status['age_s'])}.")
    elif has_data and status["out_of_date"]:
        say("Data is stored, but it has no results yet.")
    else:
        say("No data yet. Store some with `spanwatch ingest`, then run `spanwatch assess`.")
    for reason in status["out_of_date"]:
        say(f"Out of date: {reason} Run `spanwatch assess`.", "yellow")
    if status["suspenders"]:
        say()
        _print_suspenders(status, most)
        say()
        _print_notes(status)
    if status["sensors"]:
        say()
        _print_sensors(status)
    print_loads(status)
    if status["alerts"]:
        say()
    for alert in status["alerts"]:
        line = f"{alert['level'].upper()} {alert['rule']}: {alert['message']}"
        say(line, _STYLES[alert["level"]])


def _print_suspenders(status: Status, most: int | None) -> None:
    shown = {
        name: each
        for place, (name, each) in enumerate(status["suspenders"].items())
        if most is None or place < most or each["state"] != "ok" or each["source"] == "measured"
    }
    later = f"β at\n{status['design_life_years']:g} y"
    headings = ("Suspender", "State", "Source", "Damage", "β\nnow", later, "Years\nleft", "Replace")
    print_table(
        (*headings, "Days\nseen"),
        (_row(name, each) for name, each in shown.items()),
        left=(0, 1, 2),
        styles=[_STYLES[each["state"]] for each in shown.values()],
    )
    if hidden := len(status["suspenders"]) - len(shown):
        say(f"… and {hidden} more that are ok. `spanwatch status` lists them all.")


def _row(name: str, each: SuspenderStatus) -> tuple[str, ...]:
    endless = each["remaining_years"] is not None and each["replacement_year"] is None
    betas = (each["beta"], each["beta_design_life"])
    return (
        name,
        each["state"] + ("*" if each["caveats"] and each["state"] != "unknown" else ""),
        each["source"],
        figure(each["damage"]),
        *("–" if beta is None else f"{beta:.2f}" for beta in betas),
        (">" if endless else "") + figure(each["remaining_years"]),
        str(each["replacement_year"] or "–"),
        _days(each["observed_days"]),
    )


def _days(days: float | None) -> str:
    return "<0.01" if days and days < 0.01 else figure(days)


def _print_notes(status: Status) -> None:
    say(f"Years left are until the index β falls to {status['target_beta']:g}.")
    notes: dict[str, list[str]] = {}
    for name, each in status["suspenders"].items():
        curve, texts = each["curve"], []
        check = " Check it against your code." if curve["kind"] == "design" else ""
        texts.append(f"Curve {curve['name']} ({curve['edition']}).{check}")
        if curve["below_threshold"] is not None:
            side = "has stayed below" if curve["below_threshold"] else "is above"
            texts.append(f"The largest range {side} the curve's threshold.")
        if each["provisional"] and each["damage"] is not None:
            texts.append(f"Provisional: from under {PROVISIONAL_DAYS} days of data.")
        if (share := each["spike_share"] or 0) >= _SPIKES_WORTH_SAYING:
            texts.append(f"{share:.0%} of the measured damage rests on single-sample spikes.")
        texts += [f"* {caveat}: {CAVEATS[caveat]}" for caveat in each["caveats"]]
        for text in texts:
            notes.setdefault(text, []).append(name)
    for text in sorted(notes, key=lambda text: text.startswith("*")):
        say(f"{text} [{_listed(notes[text], len(status['suspenders']))}]")


def _listed(names: list[str], of: int) -> str:
    if len(names) == of > 1:
        return "all"
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def _print_sensors(status: Status) -> None:
    print_table(
        ("Sensor", "Kind", "Samples", "Left out", "Last valid", "Findings"),
        (
            (
                name,
                each["kind"],
                f"{each['samples']:,}",
                f"{each['rejected']:,}",
                _ago(each["age_s"]),
                ", ".join(
                    [f"{flag} {count:,}" for flag, count in each["flags"].items() if count]
                    + [f"{key} not applied" for key in each["settings_not_applied"]]
                ),
            )
            for name, each in status["sensors"].items()
        ),
        left=(0, 1, 5),
    )


def _moment(stamp: str) -> str:
    return stamp[:19].replace("T", " ")


def _ago(age_s: float | None) -> str:
    if age_s is None:
        return "never"
    for unit, size in (("years", 365 * 86_400), ("days", 86_400), ("h", 3600), ("min", 60)):
        if age_s >= 2 * size:
            return f"{age_s / size:.0f} {unit} ago"
    return f"{age_s:.0f} s ago"
