import datetime
import gzip
import io
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pandas
import polars
import pyarrow
import pytest

import wfo

ORDERS = "examples/orders.csv"
QUERIES = [
    "count x y: x < y and Reminder(x) and Payment(y)",
    "sum x where x.'case:channel' = 'web': x.amount",
    "max x y where Approve(x) and Ship(y): y.time - x.time",
    "avg x y where x < y and x.resource = y.resource: y - x",
]


def with_pandas():
    return pandas.read_csv(ORDERS, dtype={"case_id": str}, parse_dates=["timestamp"])


def with_polars():
    return polars.read_csv(ORDERS, schema_overrides={"case_id": str}, try_parse_dates=True)


FRAMES = {
    "pandas": with_pandas,
    "pandas text": lambda: pandas.read_csv(ORDERS, dtype=object, keep_default_na=False),
    "pandas categories": lambda: with_pandas().astype("category"),
    "pandas index": lambda: with_pandas().set_index(["case_id", "timestamp"]),
    "pandas unused objects": lambda: (
        with_pandas().assign(extra=object()).rename(columns={"extra": 0})
    ),
    "pandas time zone": lambda: with_pandas().assign(
        timestamp=lambda frame: frame.timestamp.dt.tz_convert("Asia/Tokyo")
    ),
    "polars": with_polars,
    "polars lazy": lambda: with_polars().lazy(),
    "polars categories": lambda: with_polars().cast({polars.String: polars.Categorical}),
    "polars chunks": lambda: polars.concat(with_polars().iter_slices(7), rechunk=False),
    "padded text": lambda: pandas.read_csv(ORDERS, dtype=str).fillna("").map(" {} ".format),
    "arrow batches": lambda: pyarrow.table(with_pandas()).to_reader(max_chunksize=9),
}


@pytest.mark.parametrize("text", QUERIES)
def test_a_file_gives_what_the_command_does(command, text):
    def number(value):
        return value and Fraction(value)

    query = wfo.parse(text)
    lines = command.json("eval", "-e", text, ORDERS)
    assert list(query.eval_all(ORDERS)) == [(it["id"], number(it["value"])) for it in lines]
    assert query.total(ORDERS) == Fraction(command.text("eval", "-e", text, ORDERS, "--total"))


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES.keys())
def test_a_dataframe_gives_what_its_file_does(frame):
    for query in map(wfo.parse, QUERIES):
        assert query.eval_all(frame()) == query.eval_all(ORDERS)


def test_rows_may_come_in_any_order_under_any_names():
    names = {"case_id": "order", "activity": "step", "timestamp": "at"}
    frame = with_pandas().sample(frac=1, random_state=1).rename(columns=names)
    query = wfo.parse(QUERIES[0])
    results = query.eval_all(frame, case="order", activity="step", time="at")
    assert dict(results) == dict(query.eval_all(ORDERS))
    with pytest.raises(wfo.InputError, match='its columns are "order", "step"'):
        query.eval_all(frame)


DAY = datetime.datetime(1970, 1, 2)
COLUMNS = [
    *[(kind, 7, 7) for kind in ["int8", "int16", "int32", "int64", "uint8", "uint16", "uint32"]],
    ("uint64", 2**64 - 1, 2**64 - 1),
    ("float16", 0.5, Fraction(1, 2)),
    *[(kind, 0.1, Fraction(1, 10)) for kind in ["float32", "float64"]],
    *[(kind, "-1.25", Fraction(-5, 4)) for kind in ["string", "large_string", "string_view"]],
    *[
        (kind(6, 3), Decimal("-1.234"), Fraction(-1234, 1000))
        for kind in [pyarrow.decimal32, pyarrow.decimal64, pyarrow.decimal128, pyarrow.decimal256]
    ],
    *[(pyarrow.timestamp(unit), DAY, 86400) for unit in ["s", "ms", "us", "ns"]],
    *[
        (pyarrow.duration(unit), datetime.timedelta(minutes=1), 60)
        for unit in ["s", "ms", "us", "ns"]
    ],
    *[(kind, DAY.date(), 86400) for kind in ["date32", "date64"]],
    (pyarrow.dictionary(pyarrow.int8(), pyarrow.string()), "3", 3),
]


def events(column):
    return pyarrow.table({"case": range(len(column)), "activity": ["a"] * len(column), "f": column})


@pytest.mark.parametrize(("kind", "cell", "expected"), COLUMNS, ids=str)
def test_each_type_of_column_is_read_exactly(kind, cell, expected):
    table = events(pyarrow.array([None, cell, None], kind)).slice(1)
    results = wfo.parse("max x: x.f").eval_all(table, no_time=True)
    assert list(results) == [("1", expected), ("2", None)]


def test_booleans_are_truths_and_nan_is_missing():
    flags = events(pyarrow.array([True, False]))
    assert wfo.parse("first.f = 'true'").eval_all(flags, no_time=True).values == [True, False]
    assert wfo.parse("sum x: x.f").eval_all(flags, no_time=True).values == [1, 0]
    for kind in ("float32", "float64"):
        floats = events(pyarrow.array([float("nan"), 1.0], kind))
        assert wfo.parse("max x: x.f").eval_all(floats, no_time=True).values == [None, 1]


def test_polars_integers_of_128_bits():
    frame = polars.DataFrame({"activity": ["a"], "f": polars.Series([2**100], dtype=polars.Int128)})
    assert wfo.parse("sum x: x.f").total(frame, no_case=True, no_time=True) == 2**100


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (pandas.Series([1, "2.5", None], dtype=object), [1, Fraction(5, 2), None]),
        (pandas.Series([10**30, None], dtype=object), [10**30, None]),
        (pandas.period_range("1970-02", periods=1, freq="M"), [31 * 86400]),
    ],
)
def test_columns_of_pandas_that_arrow_lacks(column, expected):
    frame = pandas.DataFrame({"case": range(len(column)), "activity": "a", "f": column})
    assert wfo.parse("max x: x.f").eval_all(frame, no_time=True).values == expected


def test_an_extension_type_is_not_read_as_what_it_stores():
    months = pyarrow.array(pandas.period_range("1970-02", periods=1, freq="M").array)
    with pytest.raises(wfo.InputError, match="pandas.period"):
        wfo.parse("max x: x.f").total(events(months), no_time=True)


def test_an_open_text_file_is_not_decoded_again():
    assert wfo.parse("count x: 'é'(x)").total(io.StringIO("éé"), encoding="latin1") == 2


def test_polars_needs_no_pyarrow():
    program = """
import sys
sys.modules["pyarrow"] = None
import polars, wfo
print(wfo.parse("count x: true").total(polars.read_csv("examples/orders.csv")))
"""
    assert int(subprocess.check_output([sys.executable, "-c", program])) == len(with_polars())


@pytest.mark.parametrize("date", [DAY.date(), DAY, 19700102, "02.01.1970"], ids=repr)
@pytest.mark.parametrize("time", [datetime.time(10, 1, 5), 100105, "10:01:05"], ids=repr)
def test_a_date_and_a_time_of_day_go_together(date, time):
    for frame in (polars.DataFrame, pandas.DataFrame):
        log = frame({"date": [date], "time": [time]})
        assert wfo.parse("max x: x.time").total(log, no_case=True) == 86400 + 36065


def test_a_time_with_no_zone_is_in_the_given_one():
    query, local = wfo.parse("max x: x.time"), pandas.DataFrame({"case": [1], "time": [DAY]})
    assert query.total(local, timezone="Europe/Berlin") == 82800
    placed = local.assign(time=local.time.dt.tz_localize("UTC"))
    assert query.total(placed, timezone="Europe/Berlin") == 86400


def test_the_keywords_of_tables():
    log = 'u\th\ttime\tdue\n"a\t1\t700101\t86401000\n"a\t2\t700102\t86402000\n'
    keywords = {"case": ["u", "h"], "no_quotes": True, "time_format": "%y%m%d", "time_unit": "ms"}
    results = wfo.parse("max x: x.due - x.time").eval_all(
        io.StringIO(log), type={"due": "time"}, **keywords
    )
    assert dict(results) == {'"a|1': 86401, '"a|2': 2}
    twice = wfo.parse("count x: true").eval_all([Path(ORDERS)] * 2, merge=True)
    assert twice["001"] == 10


def test_hints_name_keywords():
    log = pandas.DataFrame({"order": [1, 1], "time": ["01/02/2021", "02/01/2021"], "f": [1, "x"]})
    query = wfo.parse("sum x: x.f")
    with pytest.raises(wfo.InputError, match="in Python: case=..., no_case=True"):
        query.total(log)
    with pytest.raises(wfo.InputError, match='in Python: date_order="dmy"'):
        query.total(log, case="order")
    with pytest.warns(wfo.WfoWarning, match='in Python: type={"f": "text"}'):
        assert query.total(log, case="order", date_order="dmy") == 1


def test_a_frame_of_which_no_column_is_needed_still_has_rows():
    for frame in (polars.DataFrame, pandas.DataFrame):
        assert (
            wfo.parse("count x: true").total(frame({"f": [1, 2]}), no_case=True, no_time=True) == 2
        )


def test_a_column_of_lists_matters_only_if_it_is_used():
    table = events(pyarrow.array([[1]]))
    assert wfo.parse("count x: a(x)").total(table, no_time=True) == 1
    with pytest.raises(wfo.InputError, match='column "f" has the type List'):
        wfo.parse("sum x: x.f").total(table, no_time=True)


def test_an_empty_column_is_an_error_unless_the_log_is_partial():
    query = wfo.parse("sum x where Payment(x): x.amount")
    frame = with_polars().head(3).with_columns(amount=None)
    with pytest.raises(wfo.InputError, match="no event has the field"):
        query.total(frame)
    assert query.total(frame, partial=True) == 0
    with pytest.raises(wfo.InputError, match="no event has the field"):
        query.total(frame.drop("amount"), partial=True)


@pytest.mark.parametrize("frame", [with_pandas, with_polars])
def test_a_dataframe_with_no_rows(frame):
    assert len(wfo.parse(QUERIES[1]).eval_all(frame().head(0))) == 0


def test_open_files_and_lists_of_files():
    query, path = wfo.parse("count x: A(x)"), Path("examples/sample.fasta")
    results = query.eval_all(path)
    assert results.ids == ["plain", "island", "masked"]
    assert query.eval_all(io.BytesIO(gzip.compress(path.read_bytes()))) == results
    with path.open() as file:
        assert query.eval_all(file) == results
    assert query.total(path, case_sensitive=True) < sum(results.values)
    twice = query.eval_all([path, path])
    assert twice.values == results.values * 2
    with pytest.raises(wfo.InputError, match="several words"):
        twice["plain"]


@pytest.mark.parametrize("words", [list, iter, pandas.Series, polars.Series, pyarrow.array])
def test_lists_of_words(words):
    query = wfo.parse("count x: a(x)")
    assert list(query.eval_all(words(["aba", "", "a"]))) == [("1", 2), ("2", 0), ("3", 1)]
    assert query.eval_all(words([["a", "aa"], []])).values == [1, 0]


def test_a_dict_of_strings_has_its_keys_as_ids():
    words = {f"w{number}": "ab" * (number % 3) for number in range(20_000)}
    results = wfo.parse("count x: a(x)").eval_all(words)
    assert dict(results) == {id: word.count("a") for id, word in words.items()}
    assert wfo.parse("max x where a(x): x").best({7: "ba", "x": "a"}) == (2, "7", {"x": 2})


def test_the_case_of_letters_may_be_ignored_in_words():
    query = wfo.parse("count x: a(x)")
    for words in (["aA"], [["a", "A"]], {"w": "aA"}):
        assert query.total(words) == query.total(words, case_sensitive=True) == 1
        assert query.total(words, case_sensitive=False) == 2


def test_strings_and_lists_mix():
    assert wfo.parse("count x: a(x)").eval_all(["aa", ["aa"], "a"]).values == [2, 0, 1]


def test_the_best_case(command):
    query = wfo.parse(QUERIES[2])
    [line] = command.json("eval", "-e", QUERIES[2], ORDERS, "--total", "--witness")
    assert query.best(ORDERS) == (int(line["value"]), line["id"], line["witness"])
    results = query.eval_all(ORDERS, witness=True)
    assert results.witnesses[results.ids.index(line["id"])] == line["witness"]


@pytest.mark.parametrize(
    ("text", "exact", "in_pandas", "in_polars", "values"),
    [
        ("count x: a(x)", True, "int64", polars.Int64, [2, 0]),
        ("a(first)", True, "bool", polars.Boolean, [True, False]),
        ("max x where a(x): x", True, "Int64", polars.Int64, [2, None]),
        ("prod x: 1/3", True, "object", polars.Object, [Fraction(1, 9), Fraction(1, 3)]),
        ("prod x: 1/3", False, "float64", polars.Float64, [1 / 9, 1 / 3]),
        ("prod x: 1e18", True, "object", polars.Object, [10**36, 10**18]),
    ],
)
def test_results_become_columns_that_lose_nothing(text, exact, in_pandas, in_polars, values):
    results = wfo.parse(text).eval_all(["aa", "b"])
    series, frame = results.to_pandas(exact=exact), results.to_polars(exact=exact)
    assert (str(series.dtype), series["1"]) == (in_pandas, values[0])
    assert (frame["value"].dtype, frame["value"].to_list()) == (in_polars, values)
    assert list(series.index) == list(frame["id"]) == ["1", "2"]
