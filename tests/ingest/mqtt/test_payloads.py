import json
import time
from pathlib import Path

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanwatch.ingest.mqtt.message import MAX_PAYLOAD_BYTES
from spanwatch.ingest.mqtt.payloads import Decoder
from spanwatch.ingest.mqtt.topics import Topics
from spanwatch.schemas.errors import UsageError
from spanwatch.schemas.payloads import Payload
from tests.support.live import START_NS, START_S, configured, gauge, message

SENSORS = (
    gauge("A")
    + gauge("B", "rate_hz = 50")
    + gauge("C", 'topic = "logger"\ncolumn = "Strain(3)"')
    + gauge("D", 'topic = "logger"')
    + gauge("F", 'column = "Strain(4)"')
    + gauge("G", 'column = "ch1"')
    + gauge("H", 'column = "ch1"')
    + gauge("E", 'topic = "site/+/e"')
    + '[[sensor]]\nid = "W"\nkind = "wind"\ncolumns = { speed = "WS_Avg" }\n'
    + '[[sensor]]\nid = "T"\nkind = "traffic"\n'
    + '[[sensor]]\nid = "V"\nkind = "traffic"\ncolumns = { count = "volume" }\n'
)
CONFIG = configured(Path(), SENSORS)
T = {"time": START_S}


def decode(*messages):
    return Decoder(CONFIG).decode(messages)


def samples(topic, payload):
    """As {sensor or role: [(ms from the start, value)]}, with None for a missing value."""
    batches, refusals = decode(message(topic, payload))
    assert not refusals
    return {
        batch.sensor if batch.role == "value" else batch.role: [
            ((ns - START_NS) / 1e6, value if value == value else None)
            for ns, value in zip(batch.time_ns.tolist(), batch.values.tolist(), strict=True)
        ]
        for batch in batches
    }


READ = [
    (
        "spanwatch/A",
        {"time": "2025-03-01T00:00:00Z", "rate_hz": 100, "values": [12.1, 12, None]},
        {"A": [(0, 12.1), (10, 12), (20, None)]},
    ),
    ("spanwatch/A", {"time": 1740787200.01, "value": 12.4}, {"A": [(10, 12.4)]}),
    ("spanwatch/A", [T | {"value": 1}, {"time": START_S + 1, "A": 2}], {"A": [(0, 1), (1e3, 2)]}),
    ("spanwatch/A", {"Timestamp": START_S, " Value": "-1.5", "volts": 3}, {"A": [(0, -1.5)]}),
    ("spanwatch/A", T | {"value": 1, "unit": "N/mm2"}, {"A": [(0, 1)]}),
    ("spanwatch/A", T | {"A": 1, "B": 2, "D": 3}, {"A": [(0, 1)], "B": [(0, 2)]}),
    ("spanwatch/A", T | {"A": 1, "Strain(4)": 2, "ch1": 3}, {"A": [(0, 1)], "F": [(0, 2)]}),
    ("spanwatch/A", T | {"value": 1, "Strain(4)": 2}, {"A": [(0, 1)]}),
    ("spanwatch/A", f"m value=1,simulated=false {START_NS}", {"A": [(0, 1)]}),
    ("spanwatch/A", [T | {"value": 1}, T | {"value": 1}], {"A": [(0, 1), (0, 1)]}),
    ("spanwatch/B", T | {"values": [1, 2]}, {"B": [(0, 1), (20, 2)]}),
    ("spanwatch/B", T | {"values": []}, {}),
    ("site/north/e", T | {"value": 1}, {"E": [(0, 1)]}),
    ("logger", T | {"Strain(3)": 1, "D": 2}, {"C": [(0, 1)], "D": [(0, 2)]}),
    ("logger", T | {"sensor": "D", "value": 2}, {"D": [(0, 2)]}),
    ("logger", T | {"rate_hz": 2, "D": [1, 2]}, {"D": [(0, 1), (500, 2)]}),
    ("spanwatch/W", T | {"WS_Avg": 7, "direction": 9}, {"speed": [(0, 7)], "direction": [(0, 9)]}),
    ("spanwatch/W", T | {"speed": 7}, {"speed": [(0, 7)]}),
    ("spanwatch/W", T | {"rate_hz": 1, "u": [1], "v": [2]}, {"u": [(0, 1)], "v": [(0, 2)]}),
    ("spanwatch/A", '{"time": 1740787200, "value": NaN}', {"A": [(0, None)]}),
    ("spanwatch/A", '{"time": 1740787200, "value": 1e999}', {"A": [(0, None)]}),
    ("spanwatch/A", f"stress,site=a\\ b value=12.4 {START_NS}", {"A": [(0, 12.4)]}),
    (
        "logger",
        f'# rows\r\nrow Strain(3)=1i,note="a, b=\\"c\\"",D=-2e1 {START_NS}\r\n\r\n'
        f"m,sensor=D value=3 {START_S + 1}\nD value=4 {START_S + 2}000",
        {"C": [(0, 1)], "D": [(0, -20), (1000, 3), (2000, 4)]},
    ),
]


@pytest.mark.parametrize(("topic", "payload", "expected"), READ)
def test_a_payload_gives_its_samples(topic, payload, expected):
    assert samples(topic, payload) == expected


def test_the_schema_takes_the_json_that_is_read():
    validator = jsonschema.Draft202012Validator(Payload.model_json_schema())
    for _, payload, _ in READ:
        if not isinstance(payload, str):
            validator.validate(payload)
    assert not validator.is_valid({"time": [], "value": 1})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["", "\r\n", "\0"])
def test_any_usual_encoding_is_read(encoding, ending):
    payload = f'{{"time": {START_S}, "value": 1, "note": "20 °C"}}{ending}'.encode(encoding)
    assert samples("spanwatch/A", payload) == {"A": [(0, 1)]}


REFUSED = [
    ("spanwatch/Z", T | {"value": 1}, "no sensor has this topic"),
    ("spanwatch/A", b"", "empty"),
    ("spanwatch/A", b"\x81\x8d\x01", "not text"),
    ("spanwatch/A", '{"time": 1', "not valid JSON"),
    ("spanwatch/A", "[" * 100_000, "not valid JSON"),
    ("spanwatch/A", "12,4", "not JSON, InfluxDB line protocol or a number"),
    ("spanwatch/A", [1, 2], "should hold objects"),
    ("spanwatch/A", T | {"value": True}, "not a number"),
    ("spanwatch/A", T | {"value": "12,4"}, "not a number"),
    ("spanwatch/A", T | {"value": 10**400}, "not a number"),
    ("spanwatch/A", T | {"rate_hz": 1, "values": [1, False]}, "not a number"),
    ("spanwatch/A", T | {"rate_hz": 1, "values": [[1]]}, "not a number"),
    ("spanwatch/A", T | {"values": [1, 2]}, "needs a rate_hz"),
    ("spanwatch/A", T | {"rate_hz": 0, "values": [1]}, "needs a rate_hz"),
    ("spanwatch/A", T | {"volts": 3.7}, "A reads A, values, value"),
    ("spanwatch/A", T | {"value": 1, "unit": "ksi"}, "its unit is ksi"),
    ("spanwatch/A", T | {"value": 1, "sensor": "B"}, "names the sensor 'B'"),
    ("spanwatch/A", T | {"value": 1, "simulated": True}, "simulated"),
    ("spanwatch/A", f"B value=1 {START_NS}", "the sensor 'B', which is not"),
    ("spanwatch/A", T | {"sensor": "A", "Strain(4)": 2}, "hold no measurement"),
    ("spanwatch/A", {"time": 202503010830, "value": 1}, "YYYYMMDDhhmm"),
    ("spanwatch/T", T | {"class": "V7", "Volume": 312}, "'Volume' looks like a count"),
    ("spanwatch/A", {"time": None, "value": 1}, "its time"),
    ("spanwatch/A", {"time_ms": START_S * 1000, "value": 1}, "looks like a time"),
    ("spanwatch/A", {"time": "2199-01-01", "value": 1}, "future"),
    ("spanwatch/A", T | {"rate_hz": 1e-5, "values": [0] * 200_000}, "future"),
    ("logger", T | {"value": 1}, "Several sensors share this topic"),
    ("spanwatch/W", T | {"rate_hz": 1, "u": [1], "v": [1, 2]}, "one length"),
    ("spanwatch/W", T | {"WS": 7, "direction": 9}, "no measurement"),
    ("spanwatch/T", T | {"lane": 1, "volume": 312}, "no measurement"),
    ("spanwatch/V", T | {"class": "V7", "total": 312}, "no measurement"),
    ("spanwatch/T", T | {"class": {}, "weight": 1}, "lane or a class"),
]


@pytest.mark.parametrize(("topic", "payload", "reason"), REFUSED, ids=[row[2] for row in REFUSED])
def test_a_bad_payload_is_refused_with_its_reason_and_stops_nothing(topic, payload, reason):
    bad, good = message(topic, payload), message("spanwatch/B", T | {"value": 1})
    batches, [refusal] = decode(bad, good)
    assert refusal.message is bad and reason in refusal.reason
    assert [batch.sensor for batch in batches] == ["B"]


def test_an_oversized_payload_is_refused_unread():
    _, [refusal] = decode(message("spanwatch/A", "1")._replace(size=MAX_PAYLOAD_BYTES + 1))
    assert "over the limit" in refusal.reason


def test_the_good_records_of_an_array_are_stored():
    rows = [T | {"value": 1}, T | {"value": "x"}, {"time": START_S + 1, "value": 3}]
    [batch], [refusal] = decode(message("spanwatch/A", rows))
    assert batch.values.tolist() == [1, 3]
    assert refusal.reason == "record 2: 'x' is not a number. 2 of its 3 records are stored."


@pytest.mark.parametrize(
    ("sensor", "first", "second"),
    [
        ("A", {"value": 10}, {"value": 50}),
        ("B", {"values": [1, 2]}, {"values": [1, 3, 4]}),
        ("T", {"count": 10, "lane": 1, "way": "N"}, {"count": 300, "lane": 1, "way": "S"}),
    ],
)
def test_one_message_never_overwrites_itself_in_silence(sensor, first, second):
    [batch], [refusal] = decode(message(f"spanwatch/{sensor}", [T | first, T | second]))
    assert len(batch.time_ns) == len(first.get("values", [1]))
    assert refusal.reason.startswith(f"record 2: an earlier record has another value of {sensor}")


@pytest.mark.parametrize("key", ["axle_count", "total_length", "counter_id", "speed"])
def test_a_vehicle_may_carry_other_keys(key):
    [batch], refusals = decode(message("spanwatch/T", T | {"class": "V7", key: 5}))
    assert batch.vehicle_class.tolist() == ["V7"] and not refusals


def test_lanes_and_vehicles_may_share_a_stamp():
    counts = [T | {"count": 10, "lane": 1}, T | {"count": 300, "lane": 2}]
    vehicles = [T | {"weight": 10}, T | {"weight": 300}]
    batches, refusals = decode(message("spanwatch/T", counts + vehicles))
    assert [len(batch.time_ns) for batch in batches] == [2, 2] and not refusals


def test_payloads_with_no_time_are_stamped_on_receipt_and_keep_their_order():
    now_ns = time.time_ns()
    payloads = ["12.5", "+3", {"value": 4}, "m value=5", {"values": [6, 7]}]
    batches, _ = decode(*(message("spanwatch/B", each, received_ns=now_ns) for each in payloads))
    stamps = [ns - now_ns for batch in batches for ns in batch.time_ns.tolist()]
    assert [value for batch in batches for value in batch.values] == [12.5, 3, 4, 5, 6, 7]
    assert stamps == [0, 1000, 2000, 3000, 20_003_000, 40_003_000]


def test_a_retained_payload_needs_its_own_time():
    batches, [refusal] = decode(
        message("spanwatch/A", "1", retained=True),
        message("spanwatch/A", T | {"value": 2}, retained=True),
    )
    assert "retained" in refusal.reason and batches[0].values.tolist() == [2]


def test_many_messages_make_one_batch_in_their_order():
    values = [3, 1, 2]
    [batch], _ = decode(*(message("spanwatch/A", T | {"value": value}) for value in values))
    assert batch.values.tolist() == values


def test_traffic_is_counts_or_vehicles():
    [counts, vehicles], _ = decode(
        message("spanwatch/V", T | {"volume": 312, "lane": 1}),
        message("spanwatch/T", T | {"lane": 2, "class": "V7", "weight": 512.0}),
    )
    assert (counts.count[0], counts.lane[0], counts.vehicle_class[0]) == (312, "1", "")
    assert (vehicles.weight[0], vehicles.lane[0], vehicles.vehicle_class[0]) == (512, "2", "V7")


def test_twin_vehicles_are_two_in_a_message_and_no_more_when_it_comes_again():
    twins = message("spanwatch/T", [T | {"axles": 5}] * 2)
    batches, _ = decode(twins, twins)
    assert [batch.rank.tolist() for batch in batches] == [[0, 1], [0, 1]]


NAMES = "time value values rate_hz sensor unit A D speed u count lane class"
KEYS = st.sampled_from(NAMES.split())
CELLS = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.just(START_S),
    st.lists,
    max_leaves=4,
)


@settings(max_examples=200)
@given(
    topic=st.sampled_from(["spanwatch/A", "spanwatch/B", "spanwatch/W", "spanwatch/T", "logger"]),
    payload=st.binary()
    | st.text('mD,= "\\1.ie\n{[value')
    | st.dictionaries(KEYS, CELLS).map(json.dumps),
)
def test_any_payload_gives_batches_or_a_named_reason(topic, payload):
    _, refusals = decode(message(topic, payload))
    assert not any("internal" in refusal.reason for refusal in refusals)


def test_no_filter_covers_another_and_a_storing_service_keeps_to_its_own():
    assert Topics(CONFIG).filters() == ["logger", "site/+/e", "spanwatch/#"]
    storing = configured(Path(), "[service]\nassess = false\n" + gauge("A"))
    assert Topics(storing).filters() == ["spanwatch/A"]


@pytest.mark.parametrize("topic", ["a/#/b", "gauge#1", "$share/group/a"])
def test_a_topic_that_cannot_work_is_a_usage_error(topic):
    with pytest.raises(UsageError, match="sensor 'A'"):
        Topics(configured(Path(), gauge("A", f'topic = "{topic}"')))
