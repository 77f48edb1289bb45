from dataclasses import replace
from math import exp, inf

import pytest

from mcdsl.planning.charts.chart import has_jumps
from mcdsl.planning.transforms.splitting import MOST_PIECES, split_forms


@pytest.mark.parametrize(
    ("integrand", "over", "ranges", "exact"),
    [
        ("abs(x - 0.25)", "x in [0, 1]", [(0, 0.25), (0.25, 1)], 5 / 16),
        ("max(1 - 2*x, 0)", "x in [0, 1]", [(0, 0.5), (0.5, 1)], 1 / 4),
        ("if(x < 1, 1, exp(-x))", "x in [0, inf)", [(0, 1), (1, inf)], 1 + exp(-1)),
        ("sign(x) + abs(x + 5)", "x in [-1, 2]", [(-1, 0), (0, 2)], 17.5),
        ("log(x^2)", "x in [-1, 1]", [(-1, 0), (0, 1)], -4),
    ],
)
def test_a_range_is_cut_where_it_is_not_smooth(form_of, assert_integral, integrand, over, ranges, exact):
    pieces = split_forms(form_of(f"integrate {integrand}", f"over {over}"))
    assert [tuple(limit.value for limit in piece.variables[0].args) for piece in pieces] == ranges
    assert not any(map(has_jumps, pieces))
    assert_integral(exact, *pieces)


@pytest.mark.parametrize(("integrand", "exact"), [("max(x, y)", 2 / 3), ("y < 2*x", 3 / 4)])
def test_an_edge_may_move_with_another_variable(form_of, assert_integral, integrand, exact):
    assert_integral(exact, *split_forms(form_of(f"integrate {integrand}", "over x, y in [0, 1]")))


def test_a_root_is_required_to_stay_inside_the_range(form_of, assert_integral):
    pieces = split_forms(form_of("param c = 0.5", "integrate abs(x - c)", "over x in [0, 1]"))
    assert_integral(5 / 16, *pieces, c=0.75)
    for piece in pieces:
        assert all(map(piece.holds, piece.requires))
        assert not all(map(replace(piece, values={"c": 3}).holds, piece.requires))


def test_a_kink_written_on_a_vector_is_one_for_each_element(form_of, assert_integral):
    pieces = split_forms(form_of("integrate sum(abs(x - 0.3))^2", "over x[1..2] in [0, 1]"))
    assert len(pieces) == 4
    assert_integral(2 * 0.37 / 3 + 2 * 0.29**2, *pieces)


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_whether_a_kink_is_in_reach_does_not_depend_on_units(form_of, unit):
    near, far = (
        form_of(f"integrate abs(x - {k * unit}) * exp(-x / {unit})", "over x in [0, inf)") for k in (3, 1e4)
    )
    assert len(split_forms(near)) == 2
    assert split_forms(far) is None


def test_a_piece_is_left_out_only_while_it_is_empty(form_of):
    form = form_of(
        "param c = 0.2", "integrate abs(x - 0.5)", "over x in [0, 1]", "where abs(x - 0.5) < 1 and x < c"
    )
    for piece in split_forms(form):
        assert not all(map(replace(piece, values={"c": 0.8}).holds, piece.requires))


def test_the_number_of_pieces_is_bounded(form_of, assert_integral):
    kinks = " + ".join(f"abs({name} - 0.5)" for name in "abcdf")
    pieces = split_forms(form_of(f"integrate {kinks}", "over a, b, c, d, f in [0, 1]"))
    assert len(pieces) == MOST_PIECES
    assert_integral(5 / 4, *pieces)


@pytest.mark.parametrize(
    ("integrand", "over"),
    [
        ("sin(x)", "x in [0, 1]"),
        ("abs(x - 2)", "x in [0, 1]"),
        ("abs(sin(9*x))", "x in [0, 1]"),
        ("abs(x - 1e4) * exp(-x)", "x in [0, inf)"),
    ],
)
def test_without_a_linear_edge_in_reach_there_is_no_split(form_of, integrand, over):
    assert split_forms(form_of(f"integrate {integrand}", f"over {over}")) is None
