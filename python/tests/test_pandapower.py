"""pandapower's own optimal power flow gives the expected values."""

import copy
import subprocess
import sys
from pathlib import Path

import pandapower as pp
import pandas as pd
import pytest
from pandapower_cases import CASES, gaps, solve

import gridclear


@pytest.mark.parametrize("name", CASES)
def test_the_objective_and_the_prices_are_pandapowers(name):
    net = CASES[name]()
    before = copy.deepcopy(net)
    clearing = gridclear.clear(gridclear.from_pandapower(net))
    assert pp.toolbox.nets_equal(net, before)
    assert max(gaps(solve(net), clearing)) < 1e-6


def test_flows_have_pandapowers_names_and_signs():
    net = CASES["multivoltage"]()
    ours, theirs = gridclear.clear(gridclear.from_pandapower(net)).flows.iloc[0], solve(net)
    for name, flows in (
        ("line {}", theirs.res_line.p_from_mw),
        ("trafo {}", theirs.res_trafo.p_hv_mw),
        ("trafo3w {} hv", theirs.res_trafo3w.p_hv_mw),
        ("impedance {}", theirs.res_impedance.p_from_mw),
    ):
        found = ours[[name.format(index) for index in flows.index]]
        assert found.tolist() == pytest.approx(flows.tolist(), abs=1e-4)


@pytest.mark.parametrize("kind, index", [("line", 2), ("line", 9), ("trafo", 2), ("bus", 11)])
def test_branches_keep_their_names_when_something_is_out_of_service(kind, index):
    net = CASES["case14"]()
    net[kind].loc[index, "in_service"] = False
    ours, theirs = gridclear.clear(gridclear.from_pandapower(net)).flows.iloc[0], solve(net)
    for name, flows in ("line", theirs.res_line.p_from_mw), ("trafo", theirs.res_trafo.p_hv_mw):
        found = [ours.get(f"{name} {it}", 0.0) for it in flows.index]
        assert found == pytest.approx(flows.fillna(0.0).tolist(), abs=1e-4)
    assert f"{kind} {index}" not in ours


def test_a_bus_that_is_cut_off_is_left_out_with_a_warning():
    net = CASES["case33bw"]()
    net.line.loc[15, "in_service"] = False
    with pytest.warns(gridclear.ResultWarning, match="left out: 16, 17$"):
        clearing = gridclear.clear(gridclear.from_pandapower(net))
    assert clearing.objective == pytest.approx(solve(net).res_cost, rel=1e-6)


def test_what_is_not_modelled_is_refused_by_name():
    net = CASES["flexible"]()
    net.poly_cost.loc[net.poly_cost.et == "ext_grid", "cp2_eur_per_mw2"] = -1.0
    pp.create_poly_cost(net, 0, "dcline", 1)
    with pytest.raises(gridclear.InvalidInput) as caught:
        gridclear.from_pandapower(net)
    assert [(it.field, it.id) for it in caught.value.faults] == [
        ("ext_grid.cost", "0"),
        ("dcline.cost", "0"),
    ]
    pp.create_tcsc(net, 1, 2, 1, -10, 5, 140)
    with pytest.raises(gridclear.InvalidInput, match="tcsc"):
        gridclear.from_pandapower(net)


def street():
    """A cable of 10 A at 400 V, which is 6.93 kW, leads to a home with solar and a battery."""
    net = pp.create_empty_network()
    grid, home = pp.create_buses(net, 2, vn_kv=0.4)
    pp.create_ext_grid(net, grid)
    pp.create_line_from_parameters(net, grid, home, 0.1, 0.2, 0.08, 0, max_i_ka=0.01)
    pp.create_load(net, home, 0.0)
    pp.create_sgen(net, home, 0.0)
    pp.create_storage(net, home, 0.0, max_e_mwh=0.001, sn_mva=0.005, soc_percent=0)
    times = pd.date_range("2027-06-01 12:00", periods=2, freq="30min", tz="Europe/Berlin")
    powers = {"load": [0.001, 0.006], "sgen": [0.020, 0.0]}
    return net, {(kind, "p_mw"): pd.DataFrame({0: it}, times) for kind, it in powers.items()}


def test_a_feeder_with_a_tariff_is_a_communitys_day():
    net, profiles = street()
    market = gridclear.from_pandapower(net, profiles, buy=[0.2, 0.3], sell=0.05, owners={1: "ash"})
    clearing, cable = gridclear.clear(market), 4 * 3**0.5
    assert list(clearing.periods) == list(profiles["load", "p_mw"].index)
    assert clearing.power["ext_grid 0"].tolist() == pytest.approx([-cable, 4])
    assert clearing.state_of_charge["storage 0"].tolist() == pytest.approx([1, 0])
    paid = gridclear.settle(market, "shapley").payments["payment"]
    assert paid["ash"] == pytest.approx((0.05 * cable - 0.3 * 4) / 2)


def test_a_feeders_generator_keeps_to_its_profile_and_its_battery_to_its_limits():
    net, profiles = street()
    pp.create_gen(net, 1, p_mw=0.01)
    net.storage["max_p_mw"] = 0.0
    profiles["gen", "p_mw"] = profiles["storage", "p_mw"] = profiles["load", "p_mw"] / 2
    with pytest.warns(gridclear.ResultWarning, match="`p_mw` play no part for storage 0"):
        market = gridclear.from_pandapower(net, profiles, buy=0.3, sell=0.05)
    assert gridclear.clear(market).power.iloc[1][["gen 0", "storage 0"]].tolist() == [3, 0]


def test_a_grid_without_limits_serves_any_load():
    net = street()[0]
    net.load[["p_mw", "scaling"]] = 1.0, 50.0
    pp.create_ward(net, 1, 900, 0, 0, 0)
    assert gridclear.clear(gridclear.from_pandapower(net)).power["ext_grid 0"][0] == 950


@pytest.mark.parametrize(
    ("spoil", "field"),
    [
        (lambda it: it.rename(columns={0: 7}), "names no load"),
        (lambda it: it.where(it > 0.002), "has a gap"),
        (lambda it: it.shift(freq="1D"), "the same times"),
        (lambda it: it.iloc[:1], "must have 2 periods"),
    ],
)
def test_a_wrong_profile_is_refused(spoil, field):
    net, profiles = street()
    profiles["load", "p_mw"] = spoil(profiles["load", "p_mw"])
    with pytest.raises(gridclear.InvalidInput, match=field):
        gridclear.from_pandapower(net, profiles, buy=0.3, sell=0.05)


@pytest.mark.parametrize(("name", "says"), [("feeder", "Cooperating earned"), ("month", "dairy")])
def test_the_examples_run(name, says, tmp_path):
    script = Path(__file__).parents[2] / f"examples/python/{name}.py"
    assert says in subprocess.check_output([sys.executable, script], cwd=tmp_path, text=True)
    assert (tmp_path / f"{name}.png").stat().st_size > 10_000
