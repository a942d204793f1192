import re

import pytest

from gpulp.formats import FormatError, FormatWarning
from tests.formats.samples import INF, LP, WORKSHOP, assert_same_problem, edited


def tiny(constraints, rest=""):
    return f"min\n x + y\nst\n{constraints}\n{rest}\nend"


@pytest.mark.parametrize(
    ("constraint", "wanted"),
    [
        ("2x-3y<4", (-INF, 2, -3, 4)),
        ("x =< 4", (-INF, 1, 0, 4)),
        ("x => - 4", (-4, 1, 0, INF)),
        ("x == 4", (4, 1, 0, 4)),
        ("x + - 2 y - - x > 1e1", (10, 2, -2, INF)),
        ("x - - 2 y + 3e0 x - y <= 1", (-INF, 4, 1, 1)),
        ("1e2x + 2 * y + 1 >= 3", (2, 100, 2, INF)),
        ("1.5D+02 x + 2d1 y >= 1d1", (10, 150, 20, INF)),
        ("4 >= x + y", (-INF, 1, 1, 4)),
        ("4 >= x + 1 >= -2", (-3, 1, 0, 3)),
        ("-inf <= x <= 1e30", (-INF, 1, 0, INF)),
        ("name:\n+ 3\nx\n<=\n5", (-INF, 3, 0, 5)),
        ("empty: >= 2", (2, 0, 0, INF)),
        ("0 >= 2", (2, 0, 0, INF)),
        ("bounds: x >= -infinity", (-INF, 1, 0, INF)),
        ("12: x = 0", (0, 1, 0, 0)),
    ],
)
def test_constraints(read_as, constraint, wanted):
    problem = read_as("lp", tiny(constraint))
    assert (*problem.row_lower, *problem.A[0], *problem.row_upper) == wanted


@pytest.mark.parametrize(
    ("section", "wanted"),
    [
        ("bounds\n -3 <= x", (-3, INF)),
        ("bounds\n 3 >= x >= -1", (-1, 3)),
        ("bounds\n x = -2", (-2, -2)),
        ("bounds\n x <= 5\n x <= 6", (0, 6)),
        ("bounds\n x <= -1\n x >= -Inf", (-INF, -1)),
        ("bound\n x FREE", (-INF, INF)),
        ("binaries\n x\nsemi-continuous", (0, 1)),
        ("bounds\n x = 0\nbin\n x", (0, 0)),
        ("integers x", (0, INF)),
    ],
)
def test_bounds(read_as, section, wanted):
    problem = read_as("lp", tiny("", section))
    assert (problem.lower[0], problem.upper[0]) == wanted


def test_an_empty_row_does_not_swallow_the_next(read_as):
    problem = read_as("lp", tiny("0 >= -2\n - x + y >= 1\n -3 <= - x <= 3"))
    assert problem.A.tolist() == [[0, 0], [-1, 1], [-1, 0]]
    assert problem.row_lower.tolist() == [-2, 1, -3]


def test_names(read_as):
    problem = read_as("lp", tiny("x[1,a-b] + e1 + inflow + gen >= 1\n c1: a.b(2) + 2 min >= 1"))
    assert problem.column_names[2:] == ("x[1,a-b]", "e1", "inflow", "gen", "a.b(2)", "min")
    assert problem.row_names == ("c1_", "c1")


def test_a_model_on_one_line(read_as):
    assert_same_problem(read_as("lp", " ".join(LP.splitlines()[1:])), WORKSHOP)


def test_paired_rows_that_were_edited_stay_apart(read_as):
    pair = "\\ gpulp: one row: a b\n a: x + y >= 1\n b: x + y <= 2"
    assert read_as("lp", tiny(pair)).row_upper.tolist() == [2]
    assert read_as("lp", tiny(edited(pair, "y <=", "2 y <="))).row_upper.tolist() == [INF, 2]


@pytest.mark.parametrize(
    ("text", "message", "field", "wanted"),
    [
        (tiny("", "bounds\n x <= -1"), "line 6: .*negative upper", "lower", [0, 0]),
        (tiny("", "bounds\n x <= 5\nbin\n x"), "line 8: .*cut to", "upper", [1, INF]),
        (tiny("", "gen\n x\nBinarys\n y"), "line 7: 'Binarys' appears nowhere", "c", [1, 1, 0]),
        (tiny("x + bin >= 1", "gen\n bin\n y"), "line 6: 'bin' names a column", "c", [1, 1, 0]),
        (tiny("2d-1 x >= 1"), "line 4: .*Fortran exponent", "A", [[0.2, 0]]),
        (tiny("") + "\n x >= 1", "line 7: the text after End", "c", [1, 1]),
    ],
)
def test_what_readers_disagree_on_is_warned_of(read_as, text, message, field, wanted):
    with pytest.warns(FormatWarning, match=rf"model\.lp, {message}"):
        assert getattr(read_as("lp", text), field).tolist() == wanted


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("End\n", "", 14, "ends without End"),
        ("20.5", "20,5", 3, "has a comma"),
        ("1250", "1,250", 5, "has a comma"),
        ("1250", "1.250.000", 5, "is not a number"),
        ("1250", "1 250", 5, "expected a new line"),
        ("1250", "1250 loan", 5, "expected a new line"),
        ("1250", "loan", 5, "expected a number, not 'loan'"),
        ("1250", "nan", 5, "'nan' is not a number"),
        ("20.5", "1e999", 3, "is not finite"),
        ("45", "1e999", 3, "is not finite"),
        ("20.5", "inf", 3, "is not finite"),
        ("+ 7", "+ nan", 3, "expected a column, not 'nan'"),
        ("+ 7", "+", 4, "after the sign, not 'Subject'"),
        ("+ 7", "+ 7d1", 3, "Fortran exponent"),
        ("+ 45", "45", 3, "expected a sign or Subject To"),
        ("chair - 4", "chair\N{MINUS SIGN}4", 7, "expected a sign or a comparison"),
        ("+ 7", "+ [ loan ^ 2 ] / 2", 3, "quadratic terms"),
        ("6 table", "6 table * chair", 5, "quadratic terms"),
        ("2 chair >= 10", "table = 1 -> chair >= 10", 6, "indicator constraints"),
        ("<= 90", ">= 90", 8, "both be <= or both be >="),
        ("loan free", "loan", 13, "a comparison or 'free'"),
        ("End", "SOS\n s: S1:: chair:1\nEnd", 16, "SOS constraints"),
        ("End", "Semi-Continuous\n chair\nEnd", 16, "semi-continuous columns"),
        ("End", "General Constraints\n g: loan = ABS ( chair )\nEnd", 16, "general constraints"),
        ("End", "Minimize\n loan\nEnd", 15, "several objectives"),
        ("End", "End\nBounds\n loan <= 1\nEnd", 16, "nothing after End"),
        ("Maximize\n profit", "max", 2, "lp_solve"),
        ("Maximize", "Optimize", 2, "expected Minimize or Maximize"),
    ],
)
def test_a_broken_file_gets_its_line_and_cause(read_as, old, new, line, cause):
    with pytest.raises(FormatError, match=rf"model\.lp, line {line}: .*{re.escape(cause)}"):
        read_as("lp", edited(LP, old, new))
