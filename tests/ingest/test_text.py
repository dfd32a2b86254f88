"""Text files as people and programs write them."""

import pytest

from spanwatch.ingest.formats import delimited
from tests.support.commands import run
from tests.support.files import ANEMOMETER, GAUGE, SECOND_GAUGE, Site, write

A, B, C = (f"2024-03-14 08:00:0{second}" for second in range(3))
TIMES = [f"2024-03-14T08:00:0{second}Z" for second in range(3)]
ROWS = f"{A},1012.5\n{B},-10.25\n{C},7\n"
PLAIN = "time,SG1\n" + ROWS
GERMAN = PLAIN.replace(",", ";").replace(".", ",")

SAME = {
    "plain": PLAIN,
    "utf-8 mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 with no mark": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "cp1252": ("Zeit,SG1 [µm/m]\n" + ROWS).encode("cp1252"),
    "gbk": ("采集时间,SG1(微应变)\n" + ROWS).encode("gbk"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "cr cr lf": PLAIN.replace("\n", "\r\r\n"),
    "no last line end": PLAIN.rstrip(),
    "dos end mark": PLAIN + "\x1a",
    "padded with nul": PLAIN + "\0" * 500,
    "decimal comma": GERMAN,
    "decimal comma and tabs": GERMAN.replace(";", "\t"),
    "decimal comma and spaces": GERMAN.replace(";", "   "),
    "decimal comma in quotes": f'time,SG1\n{A},"1012,5"\n{B},"-10,25"\n{C},7\n',
    "thousands commas": PLAIN.replace("1012.5", '"1,012.5"'),
    "thousands points": GERMAN.replace("1012", "1.012"),
    "thousands spaces": GERMAN.replace("1012", "1\u00a0012"),
    "typographic minus": PLAIN.replace("-10", "−10"),
    "fortran exponent": PLAIN.replace("1012.5", "1.0125D+03"),
    "bars": PLAIN.replace(",", " | "),
    "spaces": PLAIN.replace(",", " "),
    "spaces and units": "Time (UTC) SG1 (ue)\n" + ROWS.replace(",", " "),
    "all quoted": "".join(f'"{line}"\n'.replace(",", '","') for line in PLAIN.splitlines()),
    "excel's hint": "sep=;\n" + GERMAN,
    "long preamble": "".join(f"Setting {n},{n * 1.5}\n" for n in range(700)) + PLAIN,
    "preamble of numbers": "".join(f"{n},{n * 1.5}\n" for n in range(3)) + PLAIN,
    "preamble with a time": f"Site,Bridge A\nStarted,{A}\n\n" + PLAIN,
    "comments": f"# one\ntime,SG1\n# two\n{A},1012.5\n#{B},99\n{B},-10.25\n% three\n{C},7\n",
    "names in a comment": "# time,SG1\n" + ROWS,
    "unit row": "time,SG1\n,µε\n" + ROWS,
    "group row": ",North,\ntime,SG1,Note\n" + ROWS.replace("\n", ",ok\n"),
    "rule under the names": "time,SG1\n----,---\n" + ROWS,
    "repeated header": PLAIN.replace(B, "time,SG1\n" + B),
    "empty rows": PLAIN.replace(B, "\n,\n  \n" + B) + ",\n,\n",
    "footer": PLAIN + "Total,1009.25\nEnd of export\n",
    "row cut short": PLAIN + "2024-03-14 08:0",
    "name in another case": " TIME , sg 1 \n" + ROWS,
    "unit after the name": "time,SG1_ue\n" + ROWS,
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "trailing separators in rows only": "time,SG1\n" + ROWS.replace("\n", ",\n"),
    "time last": f"SG1,time\n1012.5,{A}\n-10.25,{B}\n7,{C}\n",
    "line break in a cell": f'time,note,SG1\n{A},"one\ntwo",1012.5\n{B},,-10.25\n{C},x,7\n',
    "stray quote": f'time,note,SG1\n{A},"open,1012.5\n{B},5" pipe,-10.25\n{C},x,7\n',
    "newest first": "time,SG1\n" + "".join(reversed(ROWS.splitlines(True))),
    "repeated rows": PLAIN + ROWS,
    "toa5": '"TOA5","a","CR6"\n"TIMESTAMP","SG1"\n"TS","microstrain"\n"","Smp"\n' + ROWS,
    "long layout": "time,sensor,value\n"
    + "".join(f"{r[:19]},SG1{r[19:]}\n{r[:19]},SG9,0\n" for r in ROWS.splitlines()),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_form_gives_the_same_samples(tmp_path, content):
    site = Site(tmp_path)
    result = site.ingest(content)
    assert result.code == 0, result.err
    assert (site.times(), site.values()) == (TIMES, [1012.5, -10.25, 7])


@pytest.mark.parametrize("cell", ["", "NAN", '"NAN"', "--", "#DIV/0!", "INF", "-1.#IND", "x 5"])
@pytest.mark.parametrize("row", [0, 1, 2])
def test_a_missing_value_is_kept_as_missing(tmp_path, cell, row):
    site, values = Site(tmp_path), [1012.5, -10.25, 7]
    result = site.ingest(PLAIN.replace(f",{values[row]}", f",{cell}"), "--json")
    values[row] = None
    assert site.values() == values
    assert result.json["files"][0]["sensors"]["SG1"]["missing"] == 1


def test_a_number_is_an_error_code_only_in_a_format_that_uses_it(tmp_path):
    site = Site(tmp_path, GAUGE + ANEMOMETER + 'columns = { speed = "WSPD", gust = "GST" }')
    site.ingest(f"time,SG1\n{A},-999\n{B},-1000000\n{C},99.0\n")
    site.ingest(
        "#YY  MM DD hh mm WDIR WSPD GST\n#yr  mo dy hr mn degT m/s  m/s\n"
        "2016 01 31 23 50  99  7.5 99.0\n2016 02 01 00 00 999 99.0  9.5\n"
    )
    assert site.values() == [-999, -1e6, 99]
    assert site.values("AN1", "speed") == [7.5, None]
    assert site.values("AN1", "gust") == [None, 9.5]


def test_short_rows_lack_their_last_values(tmp_path):
    site = Site(tmp_path, GAUGE + SECOND_GAUGE)
    site.ingest(f"time,SG1,SG2\n{A},1\n{B},2,20\n{C},3\n")
    assert (site.values(), site.values("SG2")) == ([1, 2, 3], [None, 20, None])


def test_two_rows_run_together_are_left_out_and_named(tmp_path):
    site = Site(tmp_path)
    rows = [f"2024-03-14 08:00:{n:02},{n}\n" for n in range(30)]
    rows[9] = rows[9].rstrip()
    result = site.ingest("time,SG1\n" + "".join(rows))
    assert site.values() == [*range(9), *range(11, 30)]
    assert "too many cells" in result.err and "line 11" in result.err


def test_values_are_read_to_the_last_bit(tmp_path):
    values = [0.1 + 0.2, 5e-324, -1.7976931348623157e308]
    for name, mark in (("clean", "."), ("odd", ",")):
        site = Site(tmp_path / name)
        rows = (f"{t};{v!r}\n".replace(".", mark) for t, v in zip((A, B, C), values, strict=True))
        site.ingest("time;SG1\n" + "".join(rows) + ("" if mark == "." else "The end\n"))
        assert site.values() == values


def test_a_name_is_found_in_whichever_code_page_it_was_written(tmp_path):
    for page, name in (
        ("cp1251", "Датчик"),
        ("gbk", "应变"),
        ("cp932", "ひずみ"),
        ("cp1250", "Čidlo"),
    ):
        site = Site(tmp_path / page, GAUGE + f'column = "{name}"')
        assert site.ingest(f"time,{name}\n{ROWS}".encode(page)).code == 0
        assert len(site.values()) == 3


def test_a_decimal_comma_may_first_appear_late(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 1000)
    site = Site(tmp_path)
    rows = [f"{1710403200 + n};{n % 7}\n" for n in range(900)] + ["1710404100;1,234\n"]
    site.ingest("time;SG1\n" + "".join(rows))
    assert site.values() == [*(n % 7 for n in range(900)), 1.234]


REFUSED = {
    "": "is empty",
    "time,SG1\n": "no rows of numbers",
    f'time,SG1\n{A},"1,234"\n{B},950\n': "--decimal",
    f"time,SG1 [mm/m]\n{ROWS}": "is in 'mm/m', but bridge.toml",
    f"time,SG1\n,MPa\n{ROWS}": "is in 'MPa', but bridge.toml",
    f"time,sensor,value,unit\n{A},SG1,1,MPa\n": "is in 'MPa', but bridge.toml",
    f"time,SG01\n{ROWS}": "Did you mean 'SG01'?",
    f"time,SG1,SG1\n{A},1,2\n": "could be columns 2",
    f"time,SG1,SG2\n{A},1,2\ntime,SG2,SG1\n{B},2,1\n" + f"{C},2,1\n" * 3: "other columns start",
    "SG1\n1\n2\n": "--start TIME and --rate HZ",
    "time,SG1\n0,1\n0.5,2\n": "--start",
    "time,SG1\n08:00:00,1\n08:00:01,2\n": "but no date",
    "time,SG1\n2199-01-01 00:00:00,1\n": "in the future",
    "time,SG1\n" + "1" * 3_000_000: "longer than 1 MB",
    "1," * 30_000: "more than 20,000 columns",
    '"TOB1","a"\n': "CardConvert",
}


@pytest.mark.parametrize(("content", "cause"), REFUSED.items(), ids=range(len(REFUSED)))
def test_a_refusal_names_the_file_and_the_cause_and_stores_nothing(tmp_path, content, cause):
    site = Site(tmp_path)
    result = site.ingest(content)
    assert (result.code, site.values()) == (1, [])
    assert "data.csv: " in result.err and cause in result.err


def test_a_flag_settles_the_decimal_mark(tmp_path):
    for mark, value in ((".", 1234), (",", 1.234)):
        site = Site(tmp_path / str(value))
        site.ingest(f'time,SG1\n{A},"1,234"\n{B},950\n', "--decimal", mark)
        assert site.values() == [value, 950]


def test_a_scale_may_account_for_the_files_unit(tmp_path):
    site = Site(tmp_path, GAUGE + "scale = 1000")
    assert site.ingest(f"time,SG1 [mm/m]\n{ROWS}").code == 0
    assert site.values() == [1012.5, -10.25, 7]


def test_a_number_stands_only_for_a_column_with_no_name(tmp_path):
    site = Site(tmp_path, GAUGE + "column = 2")
    assert "only for a file with no names" in site.ingest(f"time,wind\n{ROWS}").err
    assert site.ingest(ROWS).code == 0
    assert site.values() == [1012.5, -10.25, 7]


@pytest.mark.parametrize("names", ["time,sensor,value", "Zeit,Ort,Dehnung", "t,channel,strain"])
def test_a_long_layout_feeds_each_sensor(tmp_path, names):
    site = Site(tmp_path, GAUGE + SECOND_GAUGE)
    site.ingest(f"{names}\n{A},SG1,1\n{A},sg2,10\n{B},SG1,2\n{B},sg2,20\n")
    assert (site.values(), site.values("SG2")) == ([1, 2], [10, 20])


def test_a_long_layout_may_number_its_sensors(tmp_path):
    site = Site(tmp_path, GAUGE + "column = 7\n" + SECOND_GAUGE + 'column = "8"')
    site.ingest(f"time,channel,value\n{A},7,1\n{A},8,10\n{B},7,2\n{B},8,20\n")
    assert (site.values(), site.values("SG2")) == ([1, 2], [10, 20])


@pytest.mark.parametrize(
    ("cells", "unit"),
    [
        (",kgf/cm2,kgf/cm2", "kgf/cm2"),
        ("UTC,digits,digits", "digits"),
        (",dyn/cm²,dyn/cm²", "dyn/cm²"),
    ],
)
def test_a_row_of_units_that_cannot_be_converted_is_named(tmp_path, cells, unit):
    result = Site(tmp_path).ingest(f"time,SG1,SG2\n{cells}\n{A},1,2\n{B},3,4\n")
    assert "has no scale" in result.err and f"'SG1' in {unit}" in result.err


@pytest.mark.parametrize("unit", ["MPa", "GPa", "kN/cm²"])
def test_a_known_unit_among_unknown_ones_may_contradict_the_sensor(tmp_path, unit):
    result = Site(tmp_path).ingest(f"time,SG1,a1,a2\n,{unit},digits,digits\n{A},1,2,3\n")
    assert result.code == 1 and f"is in '{unit}', but bridge.toml" in result.err


def test_a_row_of_places_is_no_row_of_units(tmp_path):
    result = Site(tmp_path).ingest(f"time,SG1,SG2\n,North,South\n{A},1,2\n{B},3,4\n")
    assert (result.code, result.err) == (0, "")


@pytest.mark.parametrize(
    "name", ["Realtime stress", "SG_update", "Messdaten", "Temporary 2", "Time at peak stress"]
)
@pytest.mark.parametrize("time", ["time", "Time since start", "Realtime", None])
def test_a_signal_is_counted_though_its_name_holds_a_word_for_time(tmp_path, name, time):
    rows = [(time, name, "SG1"), *((n, n % 2 * 5, n % 3) for n in range(20))]
    text = "".join(",".join(map(str, row[0 if time else 1 :])) + "\n" for row in rows)
    channels = run("count", write(tmp_path / "data.csv", text), "--json").json["channels"]
    assert list(channels) == [name, "SG1"]
    assert (channels[name]["cycles"], channels[name]["max_range_mpa"]) == (9.5, 5)


FIRST = [401.7, 398.25, 404.1, 399.5] * 20
SECOND = [0.3, -2.2, 1.25, 0.5] * 20
BY_RATE = ("--start", "2024-03-14T08:00", "--rate", "1")


def table(header, form):
    rows = enumerate(zip(FIRST, SECOND, strict=True), 1)
    return f"{header}\n" + "".join(
        form.format(n=n, a=a, b=b, t=f"2024-03-14 08:{n // 60:02}:{n % 60:02}") + "\n"
        for n, (a, b) in rows
    )


@pytest.mark.parametrize(
    ("header", "form", "unnamed"),
    [
        ('"SG1" "SG2"', '"{n}" {a} {b}', None),
        ('"SG1","SG2"', '"{n}",{a},{b}', None),
        ('"SG1"\t"SG2"', '"{n}0"\t{a}\t{b}', None),
        ('"SG1","SG2","late"', '"{n}",{a},{b},', "first"),
        ('"Point","SG1","SG2"', '"{n}",{a},{b},', None),
        ('"id" "SG1" "SG2"', '"{n}" {n} {a} {b}', None),
        ('"SG1" "time" "SG2"', '"{n}" {a} {t} {b}', None),
        ('"SG1" "SG2" "date" "time"', '"{n}" {a} {b} {t}', None),
        ("        SG1     SG2", "{n:<3}{a:8}{b:8}", None),
        ("SG1,SG2", "{a},{b},", None),
        ("SG1,SG2,", "{a},{b},{n}", None),
        ("time,SG1,SG2", "{t},{a},{b},7", None),
        ("No,SG1,SG2", "{n},{a},{b},7", None),
        ("SG1 SG2", "{n} {a} {b}", "first"),
        ("SG1,SG2", "{t},{a},{b}", "first"),
        ("time,SG1,SG2", "{n},{t},{a},{b}", "first"),
        ("SG1,SG2", "{a},{b},7", "last"),
        ("Aika,SG1,SG2", "{t},{a},{b},7", "last"),
    ],
)
def test_a_header_one_name_short_names_the_right_columns(tmp_path, header, form, unnamed):
    site = Site(tmp_path, GAUGE + SECOND_GAUGE)
    result = site.ingest(table(header, form), *(() if "{t}" in form else BY_RATE))
    assert (site.values(), site.values("SG2")) == (FIRST, SECOND), result.err
    assert f"the {unnamed} column was taken" in result.err if unnamed else result.err == ""


@pytest.mark.parametrize("form", ["{:>10}{:>8}{:>8}", "{:<12}{:<8}{:<8}", "{} {} {}", "{}  {}  {}"])
@pytest.mark.parametrize("blank", [[0], [1], [78], [79], range(20, 70)], ids=str)
@pytest.mark.parametrize("column", [0, 1])
def test_a_blank_cell_among_spaces_moves_no_other(tmp_path, monkeypatch, form, blank, column):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 300)
    columns = [list(FIRST), list(SECOND)]
    for row in blank:
        columns[column][row] = None
    rows = enumerate(zip(*columns, strict=True), 1710403200)
    lines = [("time", "SG1", "SG2"), *((n, a or "", b or "") for n, (a, b) in rows)]
    content = "".join(form.format(*line) + "\n" for line in lines)
    for sensor, toml, values in zip(("SG1", "SG2"), (GAUGE, SECOND_GAUGE), columns, strict=True):
        site = Site(tmp_path / sensor, toml)
        assert (site.ingest(content).err, site.values(sensor)) == ("", values)


def test_the_header_places_a_gauge_that_starts_late(tmp_path):
    site, first = Site(tmp_path, GAUGE + SECOND_GAUGE), [None] * 3000 + [401.5] * 5
    rows = (f"{n:10}{a or '':>8}{2.2:8}\n" for n, a in enumerate(first, 1710403200))
    result = site.ingest("      time     SG1     SG2\n" + "".join(rows))
    assert (site.values(), site.values("SG2"), result.err) == (first, [2.2] * 3005, "")


@pytest.mark.parametrize("every", [10, 1000])
def test_a_blank_gauge_is_not_taken_for_the_time_of_day(tmp_path, every):
    site = Site(tmp_path, GAUGE + SECOND_GAUGE)
    second = [None if n % every else 2.2 for n in range(1, 60)]
    rows = (f"{A[:-2]}{n:02}{401.5:8}{b or '':>8}{7:8}\n" for n, b in enumerate(second))
    result = site.ingest(f"{'time':19}     SG1     SG2     SG3\n" + "".join(rows))
    assert (site.values(), site.values("SG2")) == ([401.5] * 59, second)
    assert result.err == "" if any(second) else "Every value of sensor 'SG2'" in result.err


def test_a_short_row_that_nothing_places_is_left_out_and_named(tmp_path):
    site = Site(tmp_path)
    content = table("time SG1 SG2", "{t} {a} {b}").replace(":02 398.25", ":02", 1)
    result = site.ingest(content)
    assert site.values() == [FIRST[0], *FIRST[2:]]
    assert "Short rows" in result.err and "line 3" in result.err


def test_a_row_among_spaces_may_lack_its_remark(tmp_path):
    site = Site(tmp_path)
    content = table("time SG1 note", "{t} {a}").replace("404.1\n", "404.1 lorry\n")
    assert (site.ingest(content).err, site.values()) == ("", FIRST)


@pytest.mark.parametrize("block_bytes", [1 << 20, "up to the last line"])
@pytest.mark.parametrize(
    ("form", "scale", "last", "is_cut"),
    [
        *(("{}", 1, last, True) for last in ("4", "40")),
        *(("{}", 1, last, False) for last in ("401", "401.5", "950.25", "12.25", "0")),
        *(("{:.2f}", 1, last, True) for last in ("4", "401.", "401.2")),
        *(("{:.2f}", 1, last, False) for last in ("4.00", "401.20")),
        *(("{:.3e}", 1e-6, last, True) for last in ("4.01", "4.017e-0")),
        ("{:.0f}", -1, "-4", True),
        ("{:g}", 1e-8, "4.01", True),
        ("{:g}", 1e-6, "0.0", True),
    ],
)
def test_a_last_line_with_no_end_is_read_unless_it_looks_cut(
    tmp_path, monkeypatch, form, scale, last, is_cut, block_bytes
):
    cells = [form.format(value * scale) for value in FIRST]
    rows = "".join(f"{n},{cell}\n" for n, cell in enumerate(cells, 1710403200))
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 1 << 20 if block_bytes == 1 << 20 else len(rows))
    site = Site(tmp_path)
    result = site.ingest(f"time,SG1\n{rows}1710403280,{last}")
    assert site.values() == [float(cell) for cell in cells + [last] * (not is_cut)]
    assert "cut short" in result.err and "line 82" in result.err if is_cut else result.err == ""


def test_an_occasional_last_column_among_spaces_loses_no_row(tmp_path):
    site = Site(tmp_path)
    result = site.ingest(table("time SG1 Temp", "{t} {a}").replace("404.1\n", "404.1 12.5\n"))
    assert site.values() == FIRST and "taken to be the first" in result.err


@pytest.mark.parametrize("values", [[100, 250, 120, 300, 110, 280, 20], [12.5, 37.5] * 20 + [200]])
def test_a_whole_last_value_needs_no_line_end(tmp_path, values):
    site = Site(tmp_path)
    result = site.ingest("\n".join(map(str, ["SG1", *values])), *BY_RATE)
    assert (site.values(), result.err) == (values, "")


def test_a_date_as_a_number_is_no_signal(tmp_path):
    path = write(tmp_path / "data.csv", table("Date_local,SG1", "20250314,{a}"))
    assert list(run("count", path, "--json").json["channels"]) == ["SG1"]
