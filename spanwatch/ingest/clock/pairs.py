"""Tables in which each signal, or each group of them, follows a time column of its own."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from spanwatch.ingest.clock.finding import is_time
from spanwatch.ingest.names import is_time_name, plain, split_unit
from spanwatch.ingest.table import Column, Table


def by_own_time(table: Table) -> Iterator[Table]:
    """`time, SG1, time, SG2` as two tables, and any other table as it is."""
    columns = table.columns
    places = [at for at, c in enumerate(columns) if is_time_name(c.name) and is_time(c)]
    groups = [columns[a:b] for a, b in pairwise([*places, len(columns)])]
    is_paired = (
        places[:1] == [0]
        and all(len(group) > 1 for group in groups)
        and len({_stem(group[0], group[1]) for group in groups}) == 1
        and len({tuple(group[0].sample) for group in groups}) > 1
    )
    if not is_paired or table.time_column:
        yield table
        return
    for group in groups:
        yield replace(table, columns=group, padded=True, growing=None)


def _stem(time: Column, signal: Column) -> str:
    """What `Time 1`, `Time.1` and `SG1 time` have in common."""
    own = plain(split_unit(signal.name)[0]).split()
    words = [word for word in plain(time.name).split() if word not in own]
    return re.sub(r"[\d ]", "", "".join(words))
