"""The package's own functions, against values worked by hand and the suite's known answers."""

import _thread
import doctest
import json
import pickle
import signal
import threading
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gridclear

PROJECT = Path(__file__).parents[2]
MESH = PROJECT / "tests/data/markets/mesh-10.json"
# It would sample for its whole ten minutes.
ENDLESS = {"method": "join", "tolerance": 1e-12}


def test_the_docstring_is_true():
    outcome = doctest.testmod(gridclear)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize(
    "read", [Path, str, Path.read_bytes, lambda it: json.loads(it.read_text())]
)
def test_a_market_is_a_path_or_bytes_or_a_document(read):
    expected = json.loads(MESH.with_suffix(".expected.json").read_text())
    payments = gridclear.settle(read(MESH), "shapley").payments
    assert payments["surplus"].to_dict() == pytest.approx(expected["surplus"]["shapley"], abs=1e-6)


def test_a_day_has_tables_by_time():
    times = pd.date_range("2027-01-15 17:00", periods=2, freq="30min", tz="Australia/Sydney")
    market = {
        "periods": np.int64(2),
        "period_minutes": 30,
        "start": times[0],
        "bids": [
            {"id": "plant", "sell": [{"quantity": 9, "price": pd.Series([10.0, 40.0])}]},
            {"id": "dairy", "buy": [{"quantity": np.array([1, 5]), "firm": True}]},
            {"id": "battery", "storage": {"energy": 1, "charge": 4, "discharge": 4}},
        ],
    }
    clearing = gridclear.clear(market)
    assert list(clearing.power.index) == list(times)
    assert clearing.power["plant"].tolist() == [3, 3]
    assert clearing.state_of_charge.to_dict("list") == {"battery": [1, 0]}
    assert clearing.prices.iloc[:, 0].tolist() == [10, 40]
    assert clearing.flows.shape == clearing.reserve_awards.shape == (2, 0)


def test_reserves_and_outages_have_tables():
    clearing = gridclear.clear(PROJECT / "examples/secure.json")
    assert clearing.reserve_prices["spinning"].tolist() == pytest.approx([31])
    assert clearing.reserve_awards["coal", "spinning"].tolist() == pytest.approx([15])
    assert clearing.outage_prices["south", "north"].tolist() == pytest.approx([40])


def test_bids_are_a_data_frame():
    rows = [("solar", "sell", 10, 20.125, False), ("dairy", "buy", 6, np.nan, True)]
    bids = pd.DataFrame(rows, columns=["bid", "side", "quantity", "price", "firm"])
    for frame in (bids, bids.set_index("bid")):
        market = pickle.loads(pickle.dumps(gridclear.Market(frame, price_cap=50)))
        assert gridclear.clear(market).welfare == 6 * (50 - 20.125)


def test_every_fault_has_its_place():
    bids = [{"id": "a", "sell": [{"quantity": -1, "price": 2}]}, {"id": "b", "bye": []}]
    with pytest.raises(gridclear.InvalidInput) as caught:
        gridclear.clear({"bids": bids})
    faults = pickle.loads(pickle.dumps(caught.value)).faults
    assert {(it.field, it.id) for it in faults} == {
        ("bids[0].sell[0].quantity", "a"),
        ("bids[1].bye", "b"),
    }


@pytest.mark.parametrize(
    ("call", "field"),
    [
        (lambda: gridclear.settle(MESH, "shapley", sead=1), "sead"),
        (lambda: gridclear.settle(MESH), "rule"),
        (lambda: gridclear.clear(MESH, threads=0), "threads"),
        (lambda: gridclear.Market(MESH, price_cap="dear"), "price_cap"),
        (lambda: gridclear.Market({"bids": [{"fixed_cost": np.nan}]}), "bids[0].fixed_cost"),
        (lambda: gridclear.bill(readings(), buy=0.3), "sell"),
        (lambda: gridclear.bill(readings(first="2027-01-31 23:00"), buy=1, sell=0), "month"),
    ],
)
def test_a_wrong_option_is_named(call, field):
    with pytest.raises(gridclear.InvalidInput) as caught:
        call()
    assert [it.field for it in caught.value.faults] == [field]


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent.json"):
        gridclear.clear(tmp_path / "absent.json")


def test_an_infeasible_market_says_what_is_short():
    market = {"bids": [{"id": "dairy", "buy": [{"quantity": 6, "firm": True}]}]}
    with pytest.raises(gridclear.Infeasible) as caught:
        gridclear.clear(market)
    assert caught.value.causes["buses"][0]["short"] == [6]
    with pytest.warns(gridclear.ResultWarning) as warned:
        gridclear.clear(market | {"price_cap": 9})
    assert "shortfall" in [it.message.code for it in warned]


def test_ctrl_c_stops_a_run_while_other_threads_go_on(request):
    # A shell's background job ignores Ctrl-C, and Python then installs no handler.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    sampling = threading.Event()
    presser = threading.Thread(target=lambda: sampling.wait() and _thread.interrupt_main())
    presser.start()
    with pytest.raises(KeyboardInterrupt):
        gridclear.settle(MESH, "shapley", progress=lambda _: sampling.set(), **ENDLESS)
    presser.join()


def test_progress_is_told_and_may_end_the_run():
    seen = []

    def watch(progress):
        seen.append(progress)
        if len(seen) == 3:
            raise StopIteration

    with pytest.raises(StopIteration):
        gridclear.settle(MESH, "shapley", progress=watch, **ENDLESS)
    assert seen[0].evaluations < seen[2].evaluations and 0 < seen[2].fraction < 1


def test_a_bar_is_drawn_if_asked(capsys):
    gridclear.settle(MESH, "shapley", progress=True)
    assert "shapley:" in capsys.readouterr().err
    gridclear.settle(MESH, "shapley")
    assert not capsys.readouterr().err


def readings(first="2027-01-15 12:00", zone=None):
    times = pd.date_range(first, periods=2, freq="h", tz=zone)
    return pd.DataFrame({"ash": [-4.0, 1.0], "birch": [2.0, 1.0]}, times)


@pytest.mark.parametrize("zone", [None, "Australia/Sydney"])
def test_a_bill_shares_what_was_saved(zone, tmp_path):
    # Alone they would pay 0.30 - 0.40 and 0.90. Two shared kWh save 0.40, and each gets half.
    statement = gridclear.bill(readings(zone=zone), buy=0.30, sell=0.10, compare=True)
    amounts = {"ash": Decimal("0.30"), "birch": Decimal("-0.70")}
    assert statement.payments["amount"].to_dict() == amounts
    assert statement.by_rule["shapley"].to_dict() == amounts
    assert statement.lines.groupby("owner")["amount"].sum().to_dict() == amounts
    assert statement.by_day.loc[("birch", "2027-01-15"), "shared_in"] == 2
    assert statement.grid_amount == Decimal("0.40") and statement.checks.empty
    statement.write(tmp_path)
    assert "0.70" in (tmp_path / "birch.html").read_text()


def test_a_simulated_battery_buys_cheap_for_its_neighbour(tmp_path):
    times = pd.date_range("2026-12-25", "2027-01-03", freq="h", tz="UTC", inclusive="left")
    readings = pd.DataFrame({"007": 0.0, "birch": np.where(times.hour == 18, 4.0, 0.0)}, times)
    battery = {"id": "battery", "storage": {"energy": 4, "charge": 4, "discharge": 4}}
    # One hour is cheapest, or the last evening would already buy for the next day.
    cheap = {"price": 0.1, "from": "03:00", "to": "04:00"}
    buy = [{"price": 0.2}, cheap, {"price": 0.5, "from": "18:00", "to": "19:00"}]
    members = [{"id": "007", "devices": [battery]}, {"id": "birch"}]
    community = {"time_zone": "UTC", "tariff": {"buy": buy, "sell": 0}, "members": members}
    with pytest.warns(gridclear.ResultWarning, match="part of the month"):
        found = gridclear.simulate(readings, community, month="2027-01", partial=True)
    assert (found.grid_bill["own_home"], found.grid_bill["planned"]) == (4, Decimal("0.80"))
    assert found.members["saving"].sum() == Decimal("3.20")
    assert found.statement.payments.loc["007", "payment_baseline"] == 0
    assert found.readings["007"].to_numpy() == pytest.approx(-found.devices["power_kw"].to_numpy())
    found.write(tmp_path)
    assert len(pd.read_csv(tmp_path / "simulated.csv")) == 48


def test_files_are_read_by_a_layout_and_say_how():
    sheet = b"time,Abc\n2027-01-15 00:00,500\n2027-01-15 01:00,1500\n"
    layout = {"values": [{"column": "Abc", "meter": "roof", "direction": "export", "unit": "Wh"}]}
    report = gridclear.read_meters(sheet, layout=layout)
    shown = report.read_as[["layout", "meter", "direction", "unit", "total"]]
    assert shown.to_numpy().tolist() == [["given", "roof", "export", "Wh", 2.0]]
    with pytest.warns(gridclear.ResultWarning):
        statement = gridclear.bill(sheet, buy=0.3, sell=0.1, for_files={"*": {"layout": layout}})
    assert statement.payments["amount"].to_dict() == {"roof": Decimal("0.20")}
    assert statement.read_as.equals(report.read_as)


def test_a_tariff_may_have_holidays_a_peak_window_and_tax_on_import():
    # A Friday. Ash gives 4 at noon and takes 1 at one, which alone counts for the peak.
    tariff = {
        "buy": [{"price": 0.3}, {"price": 9, "days": ["fri"]}],
        "sell": {"price": 0.1, "unless_negative": "spot"},
        "holidays": ["2027-01-15"],
        "peak_price": 2,
        "peak_windows": [{"from": "12:00", "to": "13:00", "time_zone": "UTC"}],
        "tax_rate": 0.5,
        "tax_on": "import",
    }
    ash = readings()[["ash"]]
    prices = pd.DataFrame({"spot": [-0.01, 0.1]}, ash.index)
    statement = gridclear.bill(ash, {"time_zone": "Europe/Berlin", "tariff": tariff}, prices=prices)
    assert statement.payments.loc["ash", "amount"] == Decimal("-3.45")


def test_a_gap_in_a_frame_is_never_a_zero():
    times = pd.date_range("2027-01-15", periods=3, freq="h")
    frame = pd.DataFrame({"ash": [1, np.nan, 3], "birch": [1, 1, 1]}, times)
    with pytest.raises(gridclear.InvalidInput, match="ash"):
        gridclear.bill(frame, buy=1, sell=0)
    statement = gridclear.bill(frame, buy=1, sell=0, fill="linear")
    assert statement.payments.loc["ash", "amount"] == -6
    assert statement.checks["code"].tolist() == ["filled"]


def test_a_program_is_a_document_or_a_table():
    members = pd.DataFrame({"id": ["dairy", "mill"], "promised": [5, 3], "delivered": [2, 3]})
    terms = {"leeway": 1, "penalty_rate": 10}
    for result in (
        gridclear.run_program(members, **terms),
        gridclear.run_program({"kind": "reserve", "participants": members} | terms),
    ):
        assert result.payments["amount"].to_dict() == {"dairy": -20, "mill": 0}


def test_voluntary_threats_pay_the_grid_as_bid():
    roofs = PROJECT / "examples/two-roofs.json"
    payments = gridclear.settle(roofs, "gnk", threats="voluntary").payments["payment"]
    assert payments.to_dict() == pytest.approx({"barn": 0.3, "cottage": 0.1, "grid": -0.4})


def test_a_mesh_is_sampled_to_its_guarantee():
    payments = gridclear.settle(PROJECT / "tests/data/large/mesh-30.json", "shapley").payments
    assert 0 < payments["error_bound"].max() <= 0.05 * payments["payment"].abs().mean()
