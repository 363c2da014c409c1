"""Parquet and Arrow files as pyarrow and Polars write them, filters, and both strands."""

import datetime
import io
import uuid
from decimal import Decimal
from fractions import Fraction

import polars
import pyarrow
import pytest
from pyarrow import feather, ipc, parquet

import wfo

NOON = datetime.datetime(2024, 2, 1, 12)
LOG = pyarrow.table(
    {
        "tags": [[{"k": 1, "v": "x"}], [], None, []],
        "case": ["007", "7", "007", "7"],
        "activity": pyarrow.array(["B", "A", "A", "C"]).dictionary_encode(),
        "http": [
            {"ports": [1], "status": 500, "peer": {"ms": 1.5}},
            None,
            {"ports": [], "status": 200, "peer": None},
            {"ports": [], "status": None, "peer": {"ms": 0.25}},
        ],
        "time": [NOON + datetime.timedelta(seconds=it) for it in (90.5, 0, 0, 7)],
        "cost": [Decimal("1.10"), Decimal("2.25"), None, Decimal("-0.05")],
    }
)
ANSWERS = {
    "max x y where A(x): y.time - x.time": {"007": Fraction(181, 2), "7": 7},
    "sum x: x.http.status": {"007": 700, "7": 0},
    "sum x: x.http.peer.ms": {"007": Fraction(3, 2), "7": Fraction(1, 4)},
    "sum x: x.cost": {"007": Fraction(11, 10), "7": Fraction(11, 5)},
}


def write_stream(table, path):
    with ipc.new_stream(path, table.schema) as writer:
        writer.write_table(table, max_chunksize=3)


def in_parquet(**options):
    return lambda table, path: parquet.write_table(table, path, **options)


WRITERS = {
    **{
        it: in_parquet(compression=it) for it in ("none", "snappy", "gzip", "zstd", "lz4", "brotli")
    },
    "groups": in_parquet(row_group_size=1, data_page_version="2.0", write_page_checksum=True),
    "spark": in_parquet(use_deprecated_int96_timestamps=True, store_schema=False),
    "delta": in_parquet(use_dictionary=False, column_encoding={"case": "DELTA_BYTE_ARRAY"}),
    "feather": feather.write_feather,
    "feather zstd": lambda table, path: feather.write_feather(table, path, "zstd", chunksize=1),
    "stream": write_stream,
    "polars parquet": lambda table, path: polars.from_arrow(table).write_parquet(path),
    "polars ipc": lambda table, path: polars.from_arrow(table).write_ipc(path, compression="lz4"),
    "polars stream": lambda table, path: polars.from_arrow(table).write_ipc_stream(path),
}


def read_back(path):
    start = path.read_bytes()[:4]
    if start == b"PAR1":
        return parquet.read_table(path)
    return (ipc.open_file if start == b"ARRO" else ipc.open_stream)(path).read_all()


@pytest.mark.parametrize("writer", WRITERS)
def test_each_writer_gives_the_same_log(writer, tmp_path):
    path, kept = tmp_path / "log", tmp_path / "kept"
    WRITERS[writer](LOG, path)
    for formula, expected in ANSWERS.items():
        assert dict(wfo.parse(formula).eval_all(path)) == expected
    assert wfo.parse("count x: true").total(io.BytesIO(path.read_bytes())) == 4
    with pytest.raises(wfo.InputError, match='"tags" has the type'):
        wfo.parse("sum x: x.tags").total(path)
    assert wfo.parse("exists x: C(x)").filter(path, kept) == 1
    assert kept.read_bytes()[:4] == path.read_bytes()[:4]
    assert read_back(kept).to_pylist() == read_back(path).to_pylist()[1::2]


def test_the_structs_of_a_dataframe_are_read_as_those_of_a_file():
    for frame in (LOG, polars.from_arrow(LOG), polars.from_arrow(LOG).lazy()):
        for formula, expected in ANSWERS.items():
            assert dict(wfo.parse(formula).eval_all(frame)) == expected


def test_ids_may_be_uuids_or_bytes_and_times_may_be_far(tmp_path):
    path, key = tmp_path / "log.parquet", uuid.uuid4()
    columns = {"case": pyarrow.array([key.bytes], pyarrow.uuid()), "activity": [b"A"]}
    table = pyarrow.table({**columns, "time": [datetime.datetime(9999, 12, 31)]})
    parquet.write_table(table, path, use_deprecated_int96_timestamps=True)
    assert dict(wfo.parse("max x where A(x): x.time").eval_all(path)) == {str(key): 253402214400}


@pytest.mark.parametrize("writer", ["zstd", "feather zstd"])
def test_a_small_file_that_unpacks_to_much_meets_the_limit(writer, tmp_path):
    path, limits = tmp_path / "log", wfo.Limits(max_letters=10**6)
    WRITERS[writer](pyarrow.table({"case": [1], "activity": ["A" * 10**7]}), path)
    assert path.stat().st_size < 10**4
    with pytest.raises(wfo.LimitError, match="unpacked"):
        wfo.parse("true").total(path, limits=limits)


@pytest.mark.parametrize("writer", ["zstd", "feather"])
def test_a_long_text_that_repeats_meets_the_limit(writer, tmp_path):
    activity = pyarrow.DictionaryArray.from_arrays([0] * 1000, ["A" * 10**5])
    WRITERS[writer](pyarrow.table({"activity": activity}), tmp_path / "log")
    with pytest.raises(wfo.LimitError, match="the text of the cells"):
        wfo.parse("true").total(
            tmp_path / "log", no_case=True, limits=wfo.Limits(max_letters=10**6)
        )


def test_a_column_that_is_not_in_use_is_not_unpacked(tmp_path):
    path, limits = tmp_path / "log", wfo.Limits(max_letters=10**6)
    parquet.write_table(pyarrow.table({"case": [1], "time": [1], "note": ["x" * 10**7]}), path)
    assert wfo.parse("count x: true").total(path, limits=limits) == 1


def test_the_keywords_of_files():
    assert wfo.parse("count x: true").total("tests/files/log.xlsx", sheet=1) == 2
    assert wfo.parse("avg x: x.quality").total("tests/files/phred-64.fq", phred=64) == 30
    assert wfo.parse("count x: true").total("tests/files/lifecycle.xes", lifecycle="start") == 1


def test_both_strands():
    query = wfo.parse("max x where A(x): x")
    results = query.eval_all(["TTAC"], both_strands=True, witness=True)
    assert (results.values, results.witnesses) == ([3, 4], [{"x": 3}, {"x": 1}])
    assert results.to_pandas()["1", "-"] == 4
    assert results.to_polars().rows() == [("1", "+", 3), ("1", "-", 4)]
    assert query.best(["TTAC"], both_strands=True) == (4, "1(-)", {"x": 1})
