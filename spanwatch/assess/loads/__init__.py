"""Wind and traffic: from the archive to ten-minute windows, fits and the scenarios' weights."""

from spanwatch.assess.loads.cells import cells_of_day, speed_powers_of_day
from spanwatch.assess.loads.tables import check_tables, table_forecast
from spanwatch.assess.loads.traffic_days import TrafficWindows
from spanwatch.assess.loads.update import LoadResults, load_results, update_loads
from spanwatch.assess.loads.wind_days import WindWindows
from spanwatch.assess.loads.windows import traffic_windows, wind_windows

__all__ = [
    "LoadResults",
    "TrafficWindows",
    "WindWindows",
    "cells_of_day",
    "check_tables",
    "load_results",
    "speed_powers_of_day",
    "table_forecast",
    "traffic_windows",
    "update_loads",
    "wind_windows",
]
