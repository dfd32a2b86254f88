"""A file may correct stored values, but never in silence."""

from tests.support.files import COUNTER, Site


def table(header, *cells):
    return header + "".join(f"\n2025-03-01T0{n}:00:00Z,{cell}" for n, cell in enumerate(cells))


def test_replaced_samples_are_counted(tmp_path):
    site = Site(tmp_path)
    assert "replaces" not in site.ingest(table("time,SG1", 1, 2, 3, "", 5)).err
    assert "replaces" not in site.ingest(table("time,SG1", 1, 2, 3, "", 5)).err
    result = site.ingest(table("time,SG1", 1, 20, "", 4, 50, 6))
    assert result.code == 0 and "It replaces 2 stored values of 'SG1'" in result.err
    assert site.values() == [1, 20, 3, 4, 50, 6]


def test_replaced_counts_are_counted_within_their_lane(tmp_path):
    site = Site(tmp_path, COUNTER)
    site.ingest(table("time,lane,count", "1,10", "1,20"))
    assert "replaces" not in site.ingest(table("time,lane,count", "2,11", "2,21")).err
    assert "replaces 1 stored" in site.ingest(table("time,lane,count", "1,10", "1,22")).err
