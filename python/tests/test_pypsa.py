"""PyPSA's own optimisation gives the expected values."""

import pandas as pd
import pytest
from pypsa_cases import CASES, gaps, mesh, solve

import gridclear


@pytest.mark.parametrize("name", CASES)
def test_the_objective_and_the_prices_are_pypsas(name):
    network = CASES[name]()
    clearing = gridclear.clear(gridclear.from_pypsa(network))
    assert max(gaps(solve(network), clearing)) < 1e-6
    assert list(clearing.periods.tz_localize(None)) == list(network.snapshots)


# A link that costs nothing leaves the flows open.
@pytest.mark.parametrize("name", ["mesh", "transformers"])
def test_flows_have_pypsas_names_and_signs(name):
    network = CASES[name]()
    ours = gridclear.clear(gridclear.from_pypsa(network)).flows
    solve(network)
    flows = network.lines_t.p0.join(network.transformers_t.p0)
    assert ours[flows.columns].to_numpy() == pytest.approx(flows.to_numpy(), abs=1e-4)


def test_what_is_not_modelled_is_refused_by_name():
    n = mesh(periods=2)
    n.generators.loc["b0", "committable"] = True
    n.lines.loc["l2", "s_nom_extendable"] = True
    n.add("StorageUnit", "dam", bus="b0", p_nom=1, inflow=pd.Series([0, 1], n.snapshots))
    n.add("Link", "chp", bus0="b0", bus1="b1", bus2="b2", p_nom=1, marginal_cost=1)
    n.add("Link", "pump", bus0="b0", bus1="b1", efficiency=pd.Series([0.5, 1], n.snapshots))
    n.add("GlobalConstraint", "co2", sense="<=", constant=0)
    with pytest.raises(gridclear.InvalidInput) as caught:
        gridclear.from_pypsa(n)
    assert {(it.field, it.id) for it in caught.value.faults} == {
        ("Generator.committable", "b0"),
        ("Line.s_nom_extendable", "l2"),
        ("StorageUnit.inflow", "dam"),
        ("Link.bus2", "chp"),
        ("Link.marginal_cost", "chp"),
        ("Link.efficiency", "pump"),
        ("GlobalConstraint", "co2"),
    }


@pytest.mark.parametrize("version", ["0.35.2", "2.0.0rc1"])
def test_another_major_version_is_refused(monkeypatch, version):
    network = mesh()
    monkeypatch.setattr("pypsa.__version__", version)
    with pytest.raises(gridclear.InvalidInput, match=f"pypsa: is version {version}"):
        gridclear.from_pypsa(network)


def test_an_earlier_minor_version_is_warned_of(monkeypatch):
    network = mesh()
    monkeypatch.setattr("pypsa.__version__", "1.3.0")
    with pytest.warns(gridclear.ResultWarning, match="PyPSA 1.3.0 may find another optimum"):
        gridclear.from_pypsa(network)


def test_uneven_snapshots_are_refused():
    n = mesh(periods=2)
    n.snapshot_weightings.iloc[0] = 3
    with pytest.raises(gridclear.InvalidInput, match="snapshot_weightings"):
        gridclear.from_pypsa(n)


def test_a_set_point_outside_the_limits_is_refused():
    n = mesh()
    n.generators.loc["b1", "p_set"] = 71
    with pytest.raises(gridclear.InvalidInput, match="Generator.p_set"):
        gridclear.from_pypsa(n)


def test_a_shared_name_gets_its_kind_and_a_model_can_be_settled():
    market = gridclear.from_pypsa(mesh(buses=4), price_cap=200)
    payments = gridclear.settle(market, "shapley").payments
    assert {"Generator b0", "Load b0", "b0 wind"} <= set(payments.index)
    assert sum(payments["amount"]) == 0 and payments.loc["Load b0", "amount"] < 0
