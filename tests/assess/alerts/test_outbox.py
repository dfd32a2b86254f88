import pytest

from spanwatch.assess.alerts import deliver, update_alerts
from spanwatch.store.ledger import Ledger
from tests.support.commands import run
from tests.support.live import Webhook, bridge_toml


@pytest.fixture
def hook(watch):
    with Webhook() as hook:
        watch.configure(f'notify = ["{hook.url}"]')
        yield hook


def test_a_message_is_sent_once(watch, hook):
    watch.update(damage=0.9)
    assert deliver(watch.config) == deliver(watch.config) == []
    [notice] = hook.taken
    assert (notice["title"], notice["type"]) == ("Gorge: damage critical, SA", "failure")
    assert "SA has a damage of 0.9" in notice["message"]


def test_a_dead_receiver_only_delays_and_holds_up_no_other(watch, hook, monkeypatch, caplog):
    with Webhook() as other:
        monkeypatch.setenv("SPANWATCH_NOTIFY", other.url)
        hook.refuses = lambda notice: True
        for damage in (0.6, 0.1):
            watch.update(damage=damage)
            [warning] = deliver(watch.config)
        assert "alerts.notify no. 1 (json://…) did not take 2" in warning
        hook.refuses = lambda notice: False
        assert deliver(watch.config) == []
    assert hook.titles == other.titles == ["Gorge: damage warning, SA", "Gorge: damage cleared, SA"]
    assert "s3cret" not in warning + caplog.text


def test_a_refused_message_holds_back_only_those_about_the_same_thing(watch, hook):
    hook.refuses = lambda notice: "damage warning" in notice["title"]
    deliver(watch.config)
    watch.update(damage=0.6)
    watch.update(spike_share=0.3)
    deliver(watch.config)
    assert hook.titles == ["Gorge: spikes warning, SA"]


def test_a_corrected_url_gets_what_the_wrong_one_was_owed(watch, hook):
    watch.configure('notify = ["nonsense://s3cret"]')
    for damage in (0.6, 0.1):
        watch.update(damage=damage)
        [warning] = deliver(watch.config)
    assert "not a URL" in warning and "s3cret" not in warning
    watch.configure(f'notify = ["{hook.url}"]')
    deliver(watch.config)
    assert len(hook.taken) == 2


def test_a_new_receiver_hears_what_stands_and_not_the_past(watch, hook):
    watch.configure()
    watch.update(damage=0.6, spike_share=0.3)
    watch.update(damage=0.9, spike_share=0.0)
    deliver(watch.config)
    watch.configure(f'notify = ["{hook.url}"]')
    deliver(watch.config)
    assert hook.titles == ["Gorge: damage critical, SA"]


def test_a_firing_that_is_rolled_back_is_not_sent_and_fires_again(watch, hook):
    with Ledger(watch.config.store.path) as ledger, pytest.raises(KeyError), ledger.writing():
        assert update_alerts(watch.config, ledger, None, "down")
        raise KeyError
    deliver(watch.config)
    assert hook.taken == []
    watch.update(failure="down")
    deliver(watch.config)
    assert hook.titles == ["Gorge: assessment warning, service"]


def test_the_test_alert_says_which_receivers_took_it(tmp_path, hook):
    path = tmp_path / "bridge.toml"
    path.write_text(bridge_toml(""))
    assert run("test-alert", "--config", path).code == 2
    path.write_text(bridge_toml(f'[alerts]\nnotify = ["{hook.url}"]'))
    assert run("test-alert", "--config", path, "--json").json["receivers"][0]["sent"]
    assert hook.titles == ["Gorge: test alert"]
    hook.refuses = lambda notice: True
    result = run("test-alert", "--config", path)
    assert result.code == 1 and "NOT sent" in result.out
    assert "s3cret" not in result.out + result.err
