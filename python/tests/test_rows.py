"""Tables, constants, imports and free variables."""

import datetime
import pickle

import pandas
import polars
import pyarrow
import pytest

import wfo

ORDERS = "examples/orders.csv"
FOLLOWS = """select x where x < last: count() as n, avg((x + 1).time - x.time) as wait
    by letter(x) as from, letter(x + 1) as to"""


def test_the_graph_is_that_of_pandas():
    log = pandas.read_csv(ORDERS, parse_dates=["timestamp"]).sort_values("timestamp", kind="stable")
    following = log.groupby("case_id")[["activity", "timestamp"]].shift(-1)
    waits = (following.timestamp - log.timestamp).dt.total_seconds()
    pairs = pandas.DataFrame({"from": log.activity, "to": following.activity, "wait": waits})
    expected = pairs.dropna().groupby(["from", "to"]).wait.agg(n="size", wait="mean").reset_index()
    for data in (log, ORDERS, polars.from_pandas(log)):
        found = wfo.parse(FOLLOWS).rows(data, total=True).to_pandas()
        pandas.testing.assert_frame_equal(found, expected)


def test_columns_have_the_narrowest_type_that_holds_them():
    query = wfo.parse(
        "select: last as n, last / 2 as half, 4 / (last - 1) as gap, a(1) as starts,"
        " letter(2) as second, sqrt(last) as root"
    )
    rows = query.rows(["a", "ba"])
    types = ["string", "int64", "double", "int64", "bool", "string", "double"]
    assert [str(kind) for kind in pyarrow.table(rows).schema.types] == types
    expected = [("1", 1, 0.5, None, True, None, 1.0), ("2", 2, 1.0, 4, False, "a", 2**0.5)]
    assert list(rows) == rows.to_polars().rows() == expected
    assert str(rows.to_pandas().gap.dtype) == "Int64"
    assert query.rows(["a", "ba"], exact=True)["half"] == ["0.5", "1"]
    assert query.rows([]).to_pandas().shape == (0, 7)
    assert list(pickle.loads(pickle.dumps(rows))) == expected


def test_a_type_holds_the_rows_of_all_batches():
    rows = wfo.parse("select x: x < 70000 ? x : 1/3 as it").rows(["a" * 70_000])
    assert pyarrow.table(rows).column("it").num_chunks > 1
    assert rows["it"][-2:] == [69_999.0, 1 / 3]


@pytest.mark.parametrize(
    "ids",
    [
        pyarrow.array([7, 3, 7], pyarrow.uint8()),
        pyarrow.array([7.0, 0.5, 7.0]),
        pyarrow.array([datetime.date(2024, 1, day) for day in (2, 1, 2)]),
        pyarrow.array(["b", "a", "b"]).dictionary_encode(),
    ],
)
def test_ids_keep_their_type(ids):
    log = pyarrow.table({"case": ids, "activity": list("aba"), "time": [1, 2, 3]})
    log = pyarrow.concat_tables([log.slice(0, 1), log.slice(1)])
    for data in (log, log.to_pandas()):
        rows = wfo.parse("select x").rows(data)
        found = pyarrow.table(pickle.loads(pickle.dumps(rows))).column("id")
        assert found.type == pyarrow.table(data).column("case").type
        assert found.to_pylist() == ids.take([0, 0, 1]).to_pylist()


def test_rows_have_limits():
    triples = wfo.parse("select x y z where x < y < z")
    assert list(triples.rows(["a" * 10**5], limit=2)) == [("1", 1, 2, 3), ("1", 1, 2, 4)]
    with pytest.raises(wfo.LimitError, match="limit"):
        triples.rows(["a" * 10**5], limits=wfo.Limits(max_cells=1000))
    with pytest.raises(wfo.InputError, match="rows"):
        triples.eval("abc")


def test_any_query_has_rows():
    assert list(wfo.parse("avg x: x").rows(["ab", ""])) == [("1", 1.5), ("2", None)]
    assert list(wfo.parse("exists x: a(x)").rows(["ab", "a"], total=True)) == [(2,)]
    assert wfo.parse("text(2, 3)").eval("abc") == "bc"
    weighted = wfo.parse('sum x: "f" by letter(x)')
    assert weighted.rows(["aba"], "maxplus", {"f": 3})["value"] == [3, 3]


def test_a_notebook_shows_texts_as_text():
    rows = wfo.parse("select x: text(1, 4) as '<i>'").rows(["<b>\n" * 10])
    assert "<b>" not in rows._repr_html_()
    assert "&lt;i&gt;" in rows._repr_html_()
    assert repr(rows).splitlines()[1::20] == [" 1   1  <b>\\n", "... 40 rows"]


def test_free_variables():
    query = wfo.parse("free x; count y: x < y and a(y)")
    assert [query.eval("aaba", at={"x": x}) for x in (1, 2)] == [2, 1]
    assert query.eval_all(["aa", "ab"], at={"x": 1}).values == [1, 0]
    assert query.total(["aa", "baa"], at={"x": 1}) == 3
    assert wfo.parse("free x; select y where y > x").rows(["abc"], at={"x": 2})["y"] == [3]
    for at in ({}, {"x": 0}, {"x": 1, "z": 1}):
        with pytest.raises(wfo.InputError):
            query.eval("aaba", at=at)


def test_a_pickle_carries_imports_and_constants(tmp_path):
    library = tmp_path / "lib.wfo"
    library.write_text("let k = 1; let name = 'a'; pred late(x) = x > k and letter(x) = name;")
    (tmp_path / "main.wfo").write_text('import "lib.wfo"; count x: late(x)')
    queries = [wfo.load(tmp_path / "main.wfo", set=it) for it in ({}, {"k": 2}, {"name": "'"})]
    queries.append(wfo.parse("let k = 1; count x: x > k", set={"k": 0.5}))
    pickles = [pickle.dumps(query) for query in queries]
    library.unlink()
    assert [pickle.loads(it).eval("aaa'") for it in pickles] == [2, 1, 1, 4]
    assert [pickle.loads(it) for it in pickles] == queries


def test_witnesses_of_sums_and_runs(command):
    path = "examples/paper/binary.nwa"
    [printed] = command.json("eval", path, "-s", "maxplus", "-w", "abb", "--witness")
    assert wfo.load(path).witness("abb", "maxplus") == {"run": printed["run"]}
    best = wfo.parse("sum x where a(x): prod y where y > x: 0.5").best(["ab", "ba"], "viterbi")
    assert best == (1.0, "2", {"x": 2})
