"""The reader of MATLAB text, against values worked out by MATLAB's rules."""

import math
import re

import pytest

from gridmarket.network import InputError
from gridmarket.network.importers.matlab import memory, read_script
from gridmarket.network.importers.matpower.columns import INDEX_FUNCTIONS

pytestmark = pytest.mark.filterwarnings("error")


def read(text):
    return read_script(text, "case.m", INDEX_FUNCTIONS)


@pytest.mark.parametrize(
    ("expression", "rows"),
    [
        ("[1 -2]", [[1, -2]]),
        ("[1 - 2]", [[-1]]),
        ("[1-2, 3]", [[-1, 3]]),
        ("[1 (2)]", [[1, 2]]),
        ("[1, 2 % one\n 3\t4;\n\n]", [[1, 2], [3, 4]]),
        ("[1 ... more\n 2]", [[1, 2]]),
        ("[\n%1 2\n3 4\n]", [[3, 4]]),
        ("[1e3 .5 2. 1d2 -Inf]", [[1000, 0.5, 2, 100, -math.inf]]),
        ("[6/sqrt(4) 2^3]", [[3, 8]]),
        ("-2^2", [[-4]]),
        ("2^-1", [[0.5]]),
        ("2^3^2", [[64]]),
        ("8/4/2 + 2*3", [[7]]),
        ("1./[2 4]", [[0.5, 0.25]]),
        ("1/0", [[math.inf]]),
        ("[1 2]'", [[1], [2]]),
        ("[1 2; 3 4] * [1; 1]", [[3], [7]]),
        ("[1 2; 3 4] .* [1; 10]", [[1, 2], [30, 40]]),
        ("1:2+1", [[1, 2, 3]]),
        ("5:-2:0", [[5, 3, 1]]),
        ("[ones(2, 1) zeros(2)]", [[1, 0, 0], [1, 0, 0]]),
        ("round([2.5 -2.5])", [[3, -3]]),
        ("sum([1 2; 3 4])", [[4, 6]]),
        ("max([1 5], 3)", [[3, 5]]),
        ("find([0 1 1] & ~[0 0 1])", [[2]]),
    ],
)
def test_expression(expression, rows):
    assert read(f"x = {expression};").variables["x"].tolist() == rows


@pytest.mark.parametrize(
    ("statement", "rows"),
    [
        ("m(:, 2) = m(:, 2) / 2", [[1, 1], [3, 2]]),
        ("m(m(:, 1) > 2, end) = 0", [[1, 2], [3, 0]]),
        ("m(2) = 9", [[1, 2], [9, 4]]),
        ("m(end + 1, :) = [5 6]", [[1, 2], [3, 4], [5, 6]]),
        ("m(1, :) = []", [[3, 4]]),
        ("m = m(:, [2 1])", [[2, 1], [4, 3]]),
        ("m = m(:)", [[1], [3], [2], [4]]),
        ("m = size(m(1, :))", [[1, 2]]),
        ("s.m = m; t = s; t.m(1, 1) = 0; m = s.m", [[1, 2], [3, 4]]),
        ("[~, ~, ~, ~, first, second] = idx_bus; m = m(first, second)", [[2]]),
        ("define_constants; m = [PD BR_X PMIN ANGMAX NCOST]", [[3, 4, 10, 13, 4]]),
        ("%{\nm = 0;\n%}\n", [[1, 2], [3, 4]]),
        ("name = '50% it''s; ]'; m = 7", [[7]]),
        ("if 0, m = 1; elseif 1, m = 2; else, m = 3; end", [[2]]),
        ("if 0\n for k = 1:2\n m = 0;\n end\nelse m = 3;\nend", [[3]]),
        ("if 1\n m = 1;\nelse if 1\n m = 2;\n end\nend\nm = m * 10", [[10]]),
        ("return\nm = 0", [[1, 2], [3, 4]]),
        ("end\nfunction m = other\nm = 0", [[1, 2], [3, 4]]),
    ],
)
def test_statement(statement, rows):
    assert read(f"function m = grid\nm = [1 2; 3 4];\n{statement};").variables["m"].tolist() == rows


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("m = scale_load(2, m);", "line 3: 'scale_load' is neither a variable set above nor a function"),
        ("for k = 1:2\nm(k) = 0;\nend", "line 3: a statement that starts with 'for' cannot be applied"),
        ("eval('m = 0')", "line 3: a statement that starts with 'eval' cannot be applied"),
        ("m(:, 1) *= 2;", "line 3: '*' is not expected here"),
        ("m = [1 2\n3];", "line 4: this row has 1 values, but the rows above have 2"),
        ("m = [1 2\nn = 3;", "line 3: the '[' opened here is never closed"),
        ("m = 'text", "line 3: a quotation mark is never closed"),
        ("%{\nm = 0;", "line 3: the block comment opened here is never closed"),
        ("if 1\nm = 0;", "line 3: this 'if' has no 'end'"),
        ("end\nm = m / 1000;", "line 4: this statement follows the function's 'end' on line 3"),
        ("m = m(3, 1);", "line 3: subscript 3 is not a whole number from 1 to 2"),
        ("m(:, 1) = [1 2 3];", "line 3: sizes 2×1 and 1×3 do not fit together"),
        ("m = m / m;", "line 3: '/' between matrices is not supported"),
        ("m = zeros(1e6);", "line 3: a matrix may hold at most"),
        (f"m = {'(' * 500}1{')' * 500};", "line 3: the statement is nested too deeply"),
    ],
    ids=lambda value: value[:25],
)
def test_what_cannot_be_applied_is_refused_with_its_line(statement, message):
    with pytest.raises(InputError, match=re.escape(f"case.m, {message}")):
        read(f"function m = grid\nm = [1 2; 3 4];\n{statement}\n")


@pytest.mark.parametrize(
    "statements",
    [
        "".join(f"x{n} = 1:50000;" for n in range(3)),
        "".join(f"s.x{n} = zeros(1, 50000);" for n in range(3)),
        "x = 1:50000; c = {x + 1, x + 2};",
        "x = 1:50000; y = (x + 1) + ((x + 2) + 3);",
    ],
    ids=["variables", "fields", "cells", "one expression"],
)
def test_the_memory_limit_is_on_all_values_together(monkeypatch, statements):
    monkeypatch.setattr(memory, "MAX_BYTES", 1_000_000)  # two and a half of these matrices
    with pytest.raises(InputError, match="more memory than the limit of 1 MB"):
        read(statements)


def test_values_that_are_shared_or_replaced_do_not_add_up(monkeypatch):
    monkeypatch.setattr(memory, "MAX_BYTES", 1_000_000)
    assert read("x = 1:50000;" + "x = x + 1;" * 9 + "y = x; z = x;").variables["z"][0, 0] == 10
