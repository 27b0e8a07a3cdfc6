"""MATPOWER files, against cases worked out by hand."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import savemat

from gridmarket.network import Bus, Generator, InputError, Line, Period, load_case, write_case
from gridmarket.network.case import Link
from gridmarket.network.importers import Rank, read_grid
from gridmarket.network.importers.matpower import mat_files

pytestmark = pytest.mark.filterwarnings("error")

MATRICES = {
    # number, type, Pd, Qd, Gs, Bs, area, Vm, Va, baseKV
    "bus": "10 3 30 0 0 0 1 1 0 0; 7 1 90 0 0 0 1 1 0 0",
    # bus, Pg, Qg, Qmax, Qmin, Vg, base, status, Pmax, Pmin
    "gen": "10 0 0 0 0 1 100 1 200 0",
    # from, to, r, x, b, rate A, B and C, tap, shift, status, least and greatest angle
    "branch": "10 7 0 0.1 0 150 0 0 0 0 1 -360 360",
    "gencost": "2 0 0 2 20 0",
}


def text(after="", **matrices):
    fields = "".join(f"mpc.{name} = [{rows}];\n" for name, rows in (MATRICES | matrices).items() if rows is not None)
    return f"function mpc = grid\nmpc.version = '2';\nmpc.baseMVA = 100;\n{fields}{after}\n"


@pytest.fixture
def read(tmp_path):
    """Return the case and its notes as one text. Statements `after` the matrices begin on line 8."""

    def read(after="", **matrices):
        (tmp_path / "grid.m").write_text(text(after, **matrices))
        imported = read_grid(tmp_path / "grid.m")
        return imported.case, " ".join(imported.notes)

    return read


def test_the_snapshot_becomes_one_year(read):
    case, _ = read()
    assert (case.name, case.base_mva) == ("grid", 100)
    assert case.buses == (Bus("10", 0.25), Bus("7", 0.75))
    assert case.generators == (Generator("G1", "", "10", 200, 20),)
    assert case.lines == (Line("L1", "", "10", "7", 0.1, 150),)
    assert case.periods == (Period(1, "1", 8760, 120),)


def dc_line(low, high, loss0=0, loss1=0, cost=None):
    return {"dcline": f"10 7 1 0 0 0 0 1 1 {low} {high} 0 0 0 0 {loss0} {loss1}", "dclinecost": cost}


@pytest.mark.parametrize(
    ("matrices", "links", "fixed_mw"),
    [
        (dc_line(-50, 50), [Link("DC1", "", "10", "7", 50)], [0, 0]),
        (dc_line(-50, 0, 2), [Link("DC1", "", "7", "10", 48, reverse_mw=0)], [0, 2]),  # the to end gives 50 at most
        (dc_line(10, 50, 1, 0.1), [Link("DC1", "", "10", "7", 40, reverse_mw=0, efficiency=0.9)], [10, -8]),
        (dc_line(30, 30), [], [30, -30]),
        (dc_line("-Inf", "Inf"), [Link("DC1", "", "10", "7", 1200)], [0, 0]),
        (
            dc_line(-20, 50, cost="1 0 0 3 -20 40 0 0 50 150"),
            [
                Link("DC1-b1", "", "7", "10", 20, reverse_mw=0, operating_cost=2),
                Link("DC1-b2", "", "10", "7", 50, reverse_mw=0, operating_cost=3),
            ],
            [0, 0],
        ),
    ],
)
def test_a_dc_line_becomes_links_and_what_must_flow_fixed_load(read, matrices, links, fixed_mw):
    case, notes = read(**matrices)
    assert (list(case.links), [bus.fixed_load_mw for bus in case.buses]) == (links, fixed_mw)
    assert len(case.generators) == 1
    assert Rank.DIFFERENT.value not in notes


def test_the_cost_of_a_dc_lines_least_flow_is_kept(read):
    case, _ = read(**dc_line(10, 50, cost="2 0 0 2 3 7"))
    assert (case.links[0].operating_cost, case.generators[-1].no_load_cost) == (3, 37)


@pytest.mark.parametrize(
    ("matrices", "message"),
    [
        ({"dcline": "10 7 1"}, "mpc.dcline has 3 columns and lacks column 10 (PMIN)"),
        (dc_line(60, 50), "mpc.dcline, row 1, column 10 (PMIN): 60 is not below PMAX"),
        (dc_line(0, 50, 0, 1), "column 17 (LOSS1): 1 is not below 1"),
        (dc_line(0, 50, cost="2 0 0 1 0; 2 0 0 1 0"), "mpc.dclinecost has 2 rows, but mpc.dcline has 1"),
    ],
)
def test_a_broken_dc_line_is_refused(read, matrices, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(**matrices)


def test_shunts_and_negative_loads_are_fixed_loads(read):
    case, notes = read(bus="10 3 -30 0 2 0 1; 7 1 90 0 5 0 2")
    assert case.buses == (Bus("10", 0, -28, "1"), Bus("7", 1, 5, "2"))
    assert case.periods[0].load_mw == 90
    assert "does not grow, at bus: 10." in notes


@pytest.mark.parametrize(
    ("columns", "reactance_pu", "capacity_mw", "shift_deg"),
    [
        ("0.1 0 150 0 0 1.05 -3 1", 0.105, 150, -3),
        ("-0.1 0 0 0 0 0 0 1 0 0", -0.1, None, 0),
        ("0.1 0 1e20 0 0 0 0 1", 0.1, None, 0),
        ("0 0 150 0 0 0 0 1", 1e-6, 150, 0),
        ("1 0 150 0 0 0 0 1 -30 30", 1, 100 * math.pi / 6, 0),
        ("1 0 150 0 0 0 15 1 -30 30", 1, 100 * math.pi / 4, 15),
        ("0.1 0 150 0 0 0 0 1 -30 30", 0.1, 150, 0),
    ],
)
def test_branch(read, columns, reactance_pu, capacity_mw, shift_deg):
    (line,) = read(branch=f"10 7 0 {columns}")[0].lines
    assert (line.reactance_pu, line.capacity_mw, line.shift_deg) == pytest.approx(
        (reactance_pu, capacity_mw, shift_deg)
    )


def test_equipment_out_of_service_is_named_and_the_rest_keeps_its_row_number(read):
    case, notes = read(
        bus="10 3 30 0 0; 7 1 90 0 0; 8 4 12 0 0",
        gen="10 0 0 0 0 1 100 0 50 40; 8 0 0 0 0 1 100 1 50 0; 7 0 0 0 0 1 100 1 200 -10",
        gencost="2 0 0 2 1 0; 2 0 0 2 2 0; 2 0 0 2 3 40",
        branch="10 7 0 0.1 0 0 0 0 0 0 0; 7 8 0 0.1 0 0 0 0 0 0 1; 7 10 0 0.2 0 60 0 0 0 0 1",
    )
    assert case.generators == (Generator("G3", "", "7", 200, 3, min_mw=-10, no_load_cost=40),)
    assert case.lines == (Line("L3", "", "7", "10", 0.2, 60),)
    for part in ("12 MW of load: 8.", "service: G1.", "isolated buses: G2.", "service: L1.", "isolated buses: L2."):
        assert part in notes


def test_an_island_without_units_is_pointed_out(read):
    _, notes = read(branch="")
    assert "form 2 islands" in notes
    assert "The island of bus 7 has a peak load of 90 MW and units that give 0 to 0 MW" in notes


def test_piecewise_costs_become_blocks(read):
    # The curve costs 100 $/h at 0 MW, and rises by 10 $/MWh up to 50 MW and by 30 $/MWh from there.
    case, _ = read(gen="10 0 0 0 0 1 100 1 200 20", gencost="1 0 0 3 0 100 50 600 100 2100")
    assert case.generators == (
        Generator("G1-b1", "", "10", 50, 10, min_mw=20, no_load_cost=100),
        Generator("G1-b2", "", "10", 150, 30),
    )


def test_a_dispatchable_load_consumes_its_blocks(read):
    case, _ = read(gen="10 0 0 0 0 1 100 1 0 -30", gencost="1 0 0 3 -30 -1300 -10 -700 0 0")
    assert case.generators == (
        Generator("G1-b1", "", "10", 0, 30, min_mw=-20),
        Generator("G1-b2", "", "10", 0, 70, min_mw=-10),
    )


def test_a_curve_that_is_not_convex_becomes_its_chord(read):
    case, notes = read(gencost="1 0 0 3 0 0 100 3000 200 4000")
    assert case.generators == (Generator("G1", "", "10", 200, 20),)
    assert "not convex" in notes


def test_quadratic_blocks_meet_the_curve_at_their_ends(read):
    units = read(gen="10 0 0 0 0 1 100 1 200 40", gencost="2 0 0 3 0.05 20 300")[0].generators
    mw = np.cumsum([unit.capacity_mw for unit in units])
    cost = np.cumsum([unit.no_load_cost + unit.capacity_mw * unit.operating_cost for unit in units])
    assert (mw[-1], sum(unit.min_mw for unit in units)) == pytest.approx((200, 40))
    assert cost == pytest.approx(0.05 * mw**2 + 20 * mw + 300)
    steps = np.diff(np.log([unit.operating_cost for unit in units]))
    assert 0.015 < steps.min() <= steps.max() < 0.021


def test_candidate_branches_are_read_by_their_column_names(read):
    names = "%column_names% construction_cost f_bus t_bus br_x rate_a br_status"
    case, _ = read(f"{names}\nmpc.ne_branch = [5000 7 10 0.2 50 1];")
    assert case.candidates == (Line("NE1", "TRANSCO", "7", "10", 0.2, 50, investment_cost=100, bid=0),)


def test_rescaling_statements_are_applied_and_listed(read):
    case, notes = read(
        "define_constants;\n"
        "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;\n"
        "ohms = 20^2 / mpc.baseMVA;\n"
        "mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / ohms;"
    )
    assert (case.periods[0].load_mw, case.lines[0].reactance_pu) == (0.12, 0.025)
    assert "at line: 9, 11." in notes


@pytest.mark.parametrize(
    ("changes", "rank", "words"),
    [
        (dc_line(-50, 50, 0, 0.1), Rank.DIFFERENT, "lose power in reverse too"),
        (dc_line(-50, 50, cost="2 0 0 2 3 0"), Rank.DIFFERENT, "cost counts in reverse too"),
        (dc_line(0, 50, cost="2 0 0 2 -3 0"), Rank.DIFFERENT, "cost below 0 became 0: DC1"),
        (dc_line(0, 50, 0, -0.1), Rank.DIFFERENT, "negative LOSS1"),
        ({"after": "mpc.reserves.req = 5;"}, Rank.DIFFERENT, "reserve requirements (mpc.reserves)"),
        ({"gencost": None}, Rank.DIFFERENT, "no mpc.gencost"),
        ({"gencost": "1 0 0 3 0 0 100 3000 200 4000"}, Rank.DIFFERENT, "not convex"),
        ({"bus": "10 3 30 0 0; 7 3 90 0 0"}, Rank.DIFFERENT, "reference buses of one island: 10, 7"),
        ({"branch": "10 7 0 1 0 150 0 0 0 0 1 -10 30"}, Rank.DIFFERENT, "differ by direction: L1"),
        ({"branch": "10 7 0 0 0 9 0 0 0 0 1; 10 7 0 0 0 150 0 0 0 0 1"}, Rank.DIFFERENT, "form loops"),
        ({"after": "mpc.batteries = [7 50];"}, Rank.DOUBTFUL, "unknown fields, which may hold equipment"),
        ({"after": "mpc.f = 50;"}, Rank.DOUBTFUL, "mpc.f"),
        ({"after": "mpc.gen(1, 26) = 4;"}, Rank.DOUBTFUL, "unknown columns of mpc.gen"),
        ({"after": "mpc.version = '3';"}, Rank.DOUBTFUL, "unknown version '3'"),
        ({"gencost": "2 0 0 2 20 0; 2 0 0 2 1 0; 2 0 0 2 1 0"}, Rank.DOUBTFUL, "3 rows for 1 units"),
        ({"after": "mpc.f = 50; mpc.success = 1;"}, Rank.MINOR, "earlier results: mpc.f"),
        ({"after": "mpc.dcline = [10 7 0];"}, Rank.MINOR, "DC lines that are out of service"),
        ({"after": "mpc.bus_name = {'a'; 'b'};"}, Rank.MINOR, "mpc.bus_name"),
    ],
)
def test_what_is_left_out_is_named_with_its_rank_and_the_gravest_comes_first(tmp_path, changes, rank, words):
    (tmp_path / "grid.m").write_text(text(**changes))
    notes = read_grid(tmp_path / "grid.m").notes
    assert [Rank.of(note) for note in notes if words in note] == [rank]
    assert Rank.of(notes[0]) == rank


def test_an_infinite_limit_lies_beyond_all_that_the_grid_can_take(read):
    gen = "10 0 0 0 0 1 100 1 Inf 0; 7 0 0 0 0 1 100 1 0 -5000"
    source, _ = read(gen=gen, gencost="2 0 0 2 20 0; 2 0 0 2 90 0")[0].generators
    assert source.capacity_mw > 120 + 5000


def test_a_small_mat_file_that_unpacks_too_large_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(mat_files, "FILE_BYTES", 1_000_000)
    savemat(tmp_path / "grid.mat", {name: np.zeros(50_000) for name in "abc"}, do_compression=True)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read_grid(tmp_path / "grid.mat")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"after": "mpc = scale_load(2, mpc);"}, "grid.m, line 8: 'scale_load' is neither"),
        ({"after": "mpc.baseMVA = 0;"}, "mpc.baseMVA must be one positive number"),
        ({"after": "mpc.gen = 'none';"}, "mpc.gen is not a matrix of real numbers"),
        ({"branch": None}, "mpc.branch is missing"),
        ({"bus": None}, "is not a MATPOWER case"),
        ({"bus": None, "after": "mpc = loadcase('case9');"}, "has no mpc.bus of its own"),
        ({"bus": "10 3 30 0 0; 10 1 90 0 0"}, "mpc.bus, row 2, column 1 (BUS_I): bus 10 appears twice"),
        ({"bus": "10 3 NaN 0 0; 7 1 90 0 0"}, "row 1, column 3 (PD): nan is not a usable number"),
        ({"bus": "10 3 1e300 0 0; 7 1 90 0 0"}, "row 1, column 3 (PD): 1e+300 is not a usable number"),
        ({"gen": "11 0 0 0 0 1 100 1 200 0"}, "mpc.gen, row 1, column 1 (GEN_BUS): there is no bus 11"),
        ({"gen": "10 0 0 0 0 1 100 1 200 300"}, "(PMIN): 300 is not below PMAX"),
        ({"gen": "10 0 0 0 0 1 100 1"}, "mpc.gen has 8 columns and lacks column 9 (PMAX)"),
        ({"branch": "10 7 0 0.1 0 -5 0 0 0 0 1"}, "(RATE_A): -5 is negative"),
        ({"gencost": "3 0 0 2 20 0"}, "(MODEL): 3 is neither 1"),
        ({"gencost": "2 0 0 3 20 0"}, "(NCOST): 3 does not fit the 2 values"),
        ({"gencost": "2 0 0 3 1e308 20 0"}, "(COST): the costs must be numbers within"),
        ({"gencost": "2 0 0 3 1e15 20 0"}, "The cost curve of G1 passes 1e+15 $/MWh"),
        ({"gencost": "1 0 0 2 50 0 20 100"}, "must rise in MW"),
    ],
)
def test_refusal_names_the_cause(read, changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(**changes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "gbk"])
def test_windows_files(read, tmp_path, encoding):
    case, _ = read()
    (tmp_path / "grid.m").write_bytes(text("% Zürich 母线").replace("\n", "\r\n").encode(encoding, "ignore"))
    assert read_grid(tmp_path / "grid.m").case == case


def test_version_1_has_results_where_version_2_has_angle_limits(read, tmp_path):
    case, _ = read()
    old = text(branch="10 7 0 0.1 0 150 0 0 0 0 1 -2 2").replace("mpc.version = '2';", "").replace("mpc.", "")
    (tmp_path / "grid.m").write_text(old.replace("mpc", "[baseMVA, bus, gen, branch, areas, gencost]"))
    assert read_grid(tmp_path / "grid.m").case == case


@pytest.mark.parametrize("variable", ["mpc", "results", None])
def test_a_mat_file_gives_the_same_case(read, tmp_path, variable):
    fields = {name: np.array([row.split() for row in rows.split(";")], float) for name, rows in MATRICES.items()}
    fields |= {"version": "2", "baseMVA": np.uint8(100), "bus": fields["bus"].astype(np.uint8)}
    savemat(tmp_path / "grid.mat", {variable: fields} if variable else fields, do_compression=True)
    assert replace(read_grid(tmp_path / "grid.mat").case, description="") == replace(read()[0], description="")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.mat", b"MATLAB 7.3".ljust(124) + b"\0\2IM" + bytes(400), "v7.3 format. Save it again with -v7"),
        ("a.mat", b"# Created by Octave\n" * 20, "cannot be read as a MATLAB file"),
        ("a.mat", b"", "cannot be read as a MATLAB file"),
        ("a.m", b"", "is not a MATPOWER case"),
        ("a.raw", b"0, 100.0", "psse2mpc"),
        ("case.toml", b"", "is a gridmarket case already"),
    ],
    ids=["hdf5", "octave text", "empty mat", "empty m", "psse", "own format"],
)
def test_other_files_are_refused_with_the_cause(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_grid(tmp_path / name)


# The buses and branches in service, and words from the note on the file's quirk.
PUBLIC = {
    "RTS_GMLC": (73, 120, "DC lines"),
    "case3_tnep": (3, 1, "NE1, NE2, NE3"),
    "case533mt_hi": (533, 532, "no mpc.gencost"),
    "case5_tnep": (5, 4, "DC lines"),
    "case60nordic": (60, 88, "positive Pmin"),
    "case89pegase": (89, 210, "Shunt conductance"),
    "case_ACTIVSg200": (200, 245, "Quadratic"),
    "pm_case2": (2, 1, "no mpc.gencost"),
    "pm_case3": (3, 3, "mpc.const_int"),
    "pm_case5_ext": (5, 7, "isolated buses"),
    "pm_case5_npg": (5, 7, "Quadratic"),
    "pm_case5_pwlc": (5, 6, "one point"),
    "pm_case6": (6, 6, "2 islands"),
    "pm_case7_tplgy": (6, 2, "storage"),
}


def test_every_public_file_imports_and_reads_back(shared, tmp_path):
    paths = sorted((shared / "matpower").glob("*.m"))
    assert {path.stem for path in paths} >= PUBLIC.keys()
    for path in paths:
        imported = read_grid(path)
        write_case(imported.case, tmp_path / path.stem)
        assert load_case(tmp_path / path.stem) == imported.case
        if path.stem in PUBLIC:
            buses, lines, words = PUBLIC[path.stem]
            assert len(imported.case.buses) == buses, path.name
            assert sum(not line.is_candidate for line in imported.case.lines) == lines, path.name
            assert words in " ".join(imported.notes), path.name
