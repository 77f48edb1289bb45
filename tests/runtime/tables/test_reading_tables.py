"""A table gives the same numbers however it was saved, or an error that names the cause."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcdsl
from mcdsl.runtime.core.failure import Failure
from mcdsl.runtime.tables.supplied import SuppliedData
from mcdsl.runtime.tables.table import MOST_TABLE_ROWS

CLEAN = "name,Time (s),dose\nAnn,0.5,1234.5\nBjörn,1.25,-2\n"
SAVED = {
    "clean": CLEAN.encode(),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "marked": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "quoted commas": b'name,"Time (s)",dose\n"A, n",".5","1,234.5"\n"B\nj",1.25,-2\n',
    "title and gaps": f"Trial 7, 2024\n\n{CLEAN}\n,,\n".encode(),
    "comments": CLEAN.replace("Bj", "# 9,9,9\n#Cy,9,9\nBj").encode(),
    "numbered": CLEAN.replace("Björn", "#12").encode(),
    "spaces": b"# Time (s)   dose\n0.5  1234.5\n1.25D0  -2\n",
    "units": CLEAN.replace("\nAnn", "\n,[s],[mg]\nAnn").encode(),
    "typeset": CLEAN.replace("-2", "\u2212\uff12").encode(),
    "fenced": f"```csv\n{CLEAN}```\n".encode(),
}


def numbers(content, column=None):
    return SuppliedData("t", content).numbers(column).tolist()


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize("way", SAVED)
def test_columns_are_the_same_however_saved(way):
    assert numbers(SAVED[way], "Time (s)") == [0.5, 1.25]
    assert numbers(SAVED[way], "dose") == [1234.5, -2]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"1 2\n3 4\n", [[1, 2], [3, 4]]),
        (b"1\n2\n", [1, 2]),
        (b"1, 2, 3", [1, 2, 3]),
        (b"1,05\n2,5\n", [1.05, 2.5]),
        (b"a,b\n1,5\n2,5\n", [[1, 5], [2, 5]]),
        (npy(np.asfortranarray([[1, 2], [3, 4]])), [[1, 2], [3, 4]]),
    ],
)
def test_whole_table_is_a_vector_or_a_matrix(content, expected):
    assert numbers(content) == expected


@pytest.mark.parametrize(
    ("content", "column", "words"),
    [
        (b"a,b\n1,2\n3,\n5,6\n", "b", "row 3, column `b`, is empty"),
        (b"a,b\n1,2\n#N/A,4\n", "a", "`#N/A` in row 3, column `a`"),
        (b"a,b\n1,2\n3,4,5\n6,7\n", "a", "row 3 has 3 cells"),
        (b"a;b\n1,000;2\n3;4\n", "a", "ambiguous"),
        (b"1,5\n2,5\n", None, "ambiguous"),
        (b"n,a\nx,1\ny,2\nTotal,3\n", "a", "row 4 is marked `Total`"),
        (b"n,a\nx,1\ny,2\nMean,1.5\nSD,0.7\n", "a", "row 4 is marked `Mean`"),
        (b"t;a\n1;1,5\n2;2,5\n;4,0\n", "a", "row 4 is unlike those above, and has their sum"),
        (b"t;a\n1;1\n2;2\n3;2\n;\nKeskiarvo;1,67\n", "a", "row 6 is unlike those above, and has their mean"),
        (b"a,a\n1,2\n", "a", "both called"),
        (b"a,b\n1,2\n", "c", "no column `c`"),
        (b"PK\3\4", None, "workbook"),
        (npy(np.array([{}])), None, "never loaded"),
        (npy([1.0, np.nan]), None, "row 2"),
        (npy(np.ones(9))[:-8], None, "cut short"),
        (npy(np.ones(MOST_TABLE_ROWS + 1, bool)), None, "over 100,000 rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_fault_is_named(content, column, words):
    with pytest.raises(Failure) as caught:
        numbers(content, column)
    assert words in caught.value.message


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=1, max_size=5),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), (" ", ".")]),
)
def test_every_float_comes_back(rows, marks):
    separator, point = marks
    lines = [["a", "b"], *([f"{x:.17e}".replace(".", point) for x in row] for row in rows)]
    assert numbers("\n".join(map(separator.join, lines)).encode(), "b") == [b for _, b in rows]


def test_text_in_a_data_frame_is_quoted():
    with pytest.raises(mcdsl.Error, match="row 2, column `a`, is the text `2,5`"):
        mcdsl.compile("data d\nover x in [0, 1]\nintegrate sum(d.a)", data={"d": {"a": [1, "2,5"]}})
