"""`spanwatch audit`."""

from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import figure, print_json, print_table, progress_bar, say, warn
from spanwatch.schemas.errors import SpanwatchError


def command(config_path: ConfigPath = DEFAULT_CONFIG, as_json: AsJson = False) -> None:
    """Recount the stored samples with the rainflow package, and compare."""
    from spanwatch.assess.audit import TOLERANCE, audit
    from spanwatch.assess.configuration import load_bridge, unmigrated
    from spanwatch.assess.snapshot import read_status

    config = load_bridge(config_path)
    for reason in read_status(config)["out_of_date"]:
        warn(f"{reason} Run `spanwatch assess` first.")
    for note in unmigrated(config):
        warn(note)
    with progress_bar() as progress:
        findings = audit(config, progress)
    differing = [name for name, finding in findings.items() if not finding["agrees"]]
    if as_json:
        print_json({"agrees": not differing, "tolerance": TOLERANCE, "suspenders": findings})
    else:
        print_table(
            ("Suspender", "Samples", "Cycles", "Recounted", "Damage", "Recounted", "Agrees"),
            (
                (
                    name,
                    f"{each['samples']:,}",
                    *(f"{count['cycles']:,.1f}" for count in (each["ledger"], each["rainflow"])),
                    *(figure(c["damage_measured"], 7) for c in (each["ledger"], each["rainflow"])),
                    ("yes" if each["samples"] else "–") if each["agrees"] else "NO",
                )
                for name, each in findings.items()
            ),
        )
        if not any(each["samples"] for each in findings.values()):
            say("There were no samples to recount, so nothing was checked.")
        elif not differing:
            say(f"The ledger and the rainflow package agree to {TOLERANCE:.0e}.".replace("-0", "-"))
    for name, finding in findings.items():
        if gone := finding["windows_without_samples"]:
            warn(f"{name}: {gone:,} windows have lost their samples, and were not checked.")
    if differing:
        raise SpanwatchError(
            f"The recount differs for {', '.join(differing)}. Run `spanwatch assess` or, "
            "if samples were changed from outside, `spanwatch assess --rebuild`."
        )
