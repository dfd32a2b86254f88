"""Small bridges with wind and traffic sensors, and made-up records for them."""

import numpy as np
import pytest

from spanwatch.assess.loads import load_results, update_loads
from spanwatch.schemas.batches import Counts, Samples, Vehicles
from spanwatch.schemas.config import load_config
from spanwatch.schemas.times import DAY_NS, SECOND_NS
from spanwatch.store.ledger import Ledger
from spanwatch.store.opening import open_archive
from tests.support.bridges import T0

DAY0 = T0 // DAY_NS
HEADER = "suspender,traffic,cross_wind_ms,probability,equivalent_range_mpa,cycles_per_day\n"


class Site:
    """A bridge with the anemometer W and the counter T, its archive and its ledger."""

    def __init__(self, folder, **settings):
        self.folder, self._cursor = folder, {}
        folder.mkdir(parents=True, exist_ok=True)
        self.configure(**settings)

    def configure(self, site="axis_deg = 0", wind="", traffic="", more=""):
        (self.folder / "bridge.toml").write_text(
            f'[bridge]\nname = "Test"\n{site}\n'
            f'[[sensor]]\nid = "W"\nkind = "wind"\n{wind}\n'
            f'[[sensor]]\nid = "T"\nkind = "traffic"\n{traffic}\n{more}\n'
        )
        self.config = load_config(self.folder / "bridge.toml")
        return self

    def ledger(self):
        return Ledger(self.config.store.path)

    def tick(self, *batches, rebuild=False, through=lambda archive: archive):
        """Stores the batches, updates the ledger and gives the results."""
        with open_archive(self.config) as archive, self.ledger() as ledger, ledger.writing():
            archive.write(batches)
            changes = archive.changes(self._cursor)
            self._cursor, spans = changes.cursor, None if rebuild else changes.spans
            self.changed_days = update_loads(self.config, through(archive), ledger, spans)
            return load_results(self.config, ledger)

    def lose_the_samples(self):
        for path in self.config.store.path.glob("*.sqlite*"):
            if not path.name.startswith("ledger"):
                path.unlink()
        self._cursor = {}


def at(seconds):
    return T0 + np.rint(np.asarray(seconds, dtype=float) * SECOND_NS).astype(np.int64)


def _column(values, seconds, dtype=float):
    return np.broadcast_to(np.asarray(values, dtype=dtype), np.shape(seconds)).copy()


def wind(seconds, **roles):
    return [Samples("W", at(seconds), _column(v, seconds), role) for role, v in roles.items()]


def counts(seconds, count, lane="", vehicle_class=""):
    texts = (_column(each, seconds, object) for each in (lane, vehicle_class))
    return Counts("T", at(seconds), *texts, _column(count, seconds))


def vehicles(seconds, lane="", vehicle_class="", axles=np.nan, weight=np.nan):
    texts = (_column(each, seconds, object) for each in (lane, vehicle_class))
    numbers = (_column(each, seconds) for each in (axles, weight))
    return Vehicles("T", at(seconds), *texts, *numbers, _column(0, seconds, np.int64))


def rows_of(batch, rows):
    fields = vars(batch).items()
    return type(batch)(**{k: v[rows] if isinstance(v, np.ndarray) else v for k, v in fields})


def assert_alike(one, other, where=""):
    """Nested results, equal to nine digits."""
    if isinstance(one, dict):
        assert list(one) == list(other), where
        for key in one:
            assert_alike(one[key], other[key], f"{where}.{key}")
    elif isinstance(one, list):
        for number, pair in enumerate(zip(one, other, strict=True)):
            assert_alike(*pair, f"{where}[{number}]")
    elif isinstance(other, float):
        assert one == pytest.approx(other, rel=1e-9, abs=1e-12), where
    else:
        assert one == other, where
