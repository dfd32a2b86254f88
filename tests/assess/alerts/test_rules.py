import pytest

from spanwatch.assess.alerts import update_intake_alerts
from spanwatch.store.journal import Journal
from spanwatch.store.ledger import Ledger

HOUR_S, DAY_S = 3600, 86_400


@pytest.mark.parametrize(
    ("rule", "key", "quiet", "warning", "critical"),
    [
        ("damage", "damage", 0.49, 0.5, 0.8),
        ("damage_jump", "damage_ratio", 2.9, 3.0, 9.0),
        ("mean_shift", "mean_shift_mpa", 19.0, -20.0, 60.0),
        ("activity_fall", "activity_ratio", 0.31, 0.3, 0.0),
        ("spikes", "spike_share", 0.19, 0.2, 0.6),
        ("lock_in", "vibration", *({"lock_in_now_s": s} for s in (1200, 1800, 3 * HOUR_S))),
        ("wind_limit", "wind_ms", 19.9, 20.0, 25.0),
        ("silence", "age_s", HOUR_S - 1, HOUR_S, HOUR_S + DAY_S),
    ],
)
def test_each_rule_has_two_levels(watch, rule, key, quiet, warning, critical):
    watch.configure("wind_limit_ms = 20")
    assert watch.update(**{key: quiet}) == {}
    assert watch.update(**{key: warning}) == {rule: "warning"}
    assert watch.update(**{key: critical}) == {rule: "critical"}


def test_the_index_warns_five_years_ahead_and_is_critical_below_target(watch):
    assert watch.update(beta=3.2, remaining_years=5.1) == {}
    assert watch.update(beta=3.1, remaining_years=4.9) == {"beta": "warning"}
    assert watch.update(beta=2.99, remaining_years=0.0) == {"beta": "critical"}
    assert watch.alerts[0]["value"] == 2.99


def test_an_alert_fires_once_does_not_flap_and_says_when_it_clears(watch):
    for damage in (0.52, 0.49, 0.51, 0.48, 0.81, 0.79, 0.81, 0.6, 0.3, 0.3):
        watch.update(damage=damage)
    assert watch.titles == [
        "damage warning, SA",
        "damage critical, SA",
        "damage eased to warning, SA",
        "damage cleared, SA",
    ]


def test_since_is_when_the_level_was_reached_and_the_value_is_current(watch):
    watch.update(damage=0.52)
    [first] = watch.alerts
    watch.update(damage=0.53, caveats=["undersampled"])
    [second] = watch.alerts
    assert (second["since"], second["value"]) == (first["since"], 0.53)
    assert "undersampled" in second["message"]


def test_an_alert_that_keeps_coming_back_stays_until_it_has_settled(watch):
    for _ in range(10):
        watch.update(after_s=HOUR_S, age_s=HOUR_S + 5)
        watch.update(age_s=5)
    assert watch.titles == ["silence warning, A", "silence cleared, A", "silence warning, A"]
    assert watch.update(after_s=2 * HOUR_S, age_s=5) == {}


def test_no_data_does_not_clear_an_alert(watch):
    watch.update(damage=0.9)
    assert watch.update(damage=None) == {"damage": "critical"}


def test_a_raised_threshold_clears_at_once(watch):
    watch.update(damage=0.52)
    watch.configure("damage_warning = 0.53")
    assert watch.update(damage=0.52) == {}


def test_a_removed_suspender_s_alert_clears(watch):
    watch.update(damage=0.52)
    assert watch.update(names=()) == {}
    assert watch.titles[-1] == "damage cleared, SA"


def test_many_alike_make_one_message(watch):
    watch.update(damage=0.52, names=[f"S{number}" for number in range(284)])
    assert len(watch.alerts) == 284
    assert watch.titles == ["damage warning, S0 and 283 more"]


@pytest.mark.parametrize(
    ("keys", "allowed_s"), [('recording = "triggered"', DAY_S), ("silent_after_s = 30", 30)]
)
def test_a_sensor_has_its_own_allowance_of_silence(watch, keys, allowed_s):
    watch.configure(sensor=keys)
    assert watch.update(age_s=allowed_s - 1) == {}
    assert watch.update(age_s=allowed_s) == {"silence": "warning"}


def test_a_sensor_that_never_spoke_is_silent_once_it_has_had_its_time(watch):
    assert watch.update(age_s=None) == {}
    assert watch.update(age_s=None, after_s=HOUR_S) == {"silence": "warning"}


def test_a_failing_assessment_alerts_and_silence_is_still_noticed(watch):
    watch.update(damage=0.6)
    assert watch.update(damage=0.6, failure="down")["assessment"] == "warning"
    late = watch.update(HOUR_S, age_s=HOUR_S, damage=0.6, failure="down")
    assert late == {"assessment": "critical", "damage": "warning", "silence": "warning"}
    assert watch.update(damage=0.6) == {"damage": "warning"}


@pytest.mark.parametrize("kind", ["refused", "dropped"])
def test_lost_data_is_told_however_late_the_rules_run(watch, kind):
    watch.update()
    watch.now_ns += 1
    with Journal(watch.config.store.path) as journal:
        journal.count_trouble(kind, "the cause.", 7)
    assert watch.update(after_s=DAY_S) == {kind: "warning"}
    assert watch.alerts[0]["value"] == 7 and "the cause." in watch.alerts[0]["message"]
    assert watch.update() == {}


def test_the_intake_rules_alone_leave_other_alerts_standing(watch):
    watch.update(damage=0.6)
    with Journal(watch.config.store.path) as journal, Ledger(watch.config.store.path) as ledger:
        journal.count_trouble("refused", "the cause.")
        alerts = update_intake_alerts(watch.config, ledger)
    assert {alert["rule"] for alert in alerts} == {"damage", "refused"}
