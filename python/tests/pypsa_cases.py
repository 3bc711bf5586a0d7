"""Synthetic PyPSA models, and how far PyPSA's answer is from ours."""

import numpy as np
import pandas as pd
import pypsa


def mesh(buses=6, periods=1, hours=1.0, seed=0):
    """A ring with chords, whose dearest generators can serve every load where it is."""
    random, n = np.random.default_rng(seed), pypsa.Network()
    n.set_snapshots(pd.date_range("2027-01-15", periods=periods, freq=pd.Timedelta(hours=hours)))
    n.snapshot_weightings = n.snapshot_weightings * hours
    names = pd.Index([f"b{k}" for k in range(buses)])
    n.add("Bus", names, v_nom=110)
    ends = [(k, (k + step) % buses) for step in (1, 3) for k in range(0, buses, step)]
    bus0, bus1 = (names[list(it)] for it in zip(*ends, strict=True))

    def draw(low, high, count=buses):
        return random.uniform(low, high, count)

    def over_time(low, high):
        return pd.DataFrame(draw(low, high, (periods, buses)), n.snapshots, names)

    lines, count = [f"l{k}" for k in range(len(ends))], len(ends)
    x, s_nom = draw(5, 30, count), draw(15, 50, count)
    n.add("Line", lines, bus0=list(bus0), bus1=list(bus1), x=x, r=1, s_nom=s_nom)
    n.add("Load", names, bus=names, p_set=over_time(10, 60))
    n.add("Generator", names, bus=names, p_nom=70, marginal_cost=draw(40, 90))
    wind = {"p_max_pu": over_time(0, 1).add_suffix(" wind"), "marginal_cost": draw(1, 20)}
    n.add("Generator", names + " wind", bus=list(names), p_nom=draw(10, 90), **wind)
    return n


def transformers():
    """Standard types, a tap, a phase shift and a limit on an angle."""
    n = mesh(periods=3)
    n.add("Bus", ["high", "low"], v_nom=[380, 110])
    n.add("Transformer", "typed", bus0="high", bus1="b0", type="160 MVA 380/110 kV")
    n.add(
        "Transformer",
        "shifter",
        bus0="high",
        bus1="low",
        x=0.1,
        s_nom=60,
        tap_ratio=1.05,
        phase_shift=2,
    )
    n.add(
        "Line",
        "typed line",
        bus0="low",
        bus1="b2",
        type="149-AL1/24-ST1A 110.0",
        length=30,
        s_nom=70,
    )
    n.lines.loc["l1", "v_ang_max"] = 0.5
    n.add("Generator", "hydro", bus="high", p_nom=200, marginal_cost=3, p_min_pu=0.05)
    return n


def storage():
    n = mesh(periods=24, hours=0.5, seed=1)
    lossy = {"efficiency_store": 0.95, "efficiency_dispatch": 0.9, "standing_loss": 0.01}
    n.add(
        "StorageUnit",
        "battery",
        bus="b1",
        p_nom=20,
        max_hours=2,
        state_of_charge_initial=9,
        **lossy,
    )
    n.add(
        "StorageUnit",
        "pump",
        bus="b4",
        p_nom=15,
        max_hours=4,
        cyclic_state_of_charge=True,
        marginal_cost=2,
        **lossy,
    )
    return n


def full():
    """Stores that start full, and lose some of that in every hour but the first."""
    n = mesh(periods=6, hours=2, seed=6)
    unit = {"p_nom": 10, "max_hours": 3, "state_of_charge_initial": 30, "efficiency_store": 0.9}
    n.add("StorageUnit", "battery", bus="b1", standing_loss=0.07, **unit)
    n.add("Store", "tank", bus="b2", e_nom=7, e_initial=7, standing_loss=0.02)
    return n


def sectors():
    """Heat behind a link with losses, a store, and a DC link that runs both ways."""
    n = mesh(periods=12, seed=2)
    n.add("Bus", "heat", carrier="heat")
    n.add("Link", "boiler", bus0="b0", bus1="heat", p_nom=30, efficiency=0.9, p_min_pu=0.1)
    n.add("Load", "homes", bus="heat", p_set=pd.Series(np.linspace(5, 24, 12), n.snapshots))
    n.add("Store", "tank", bus="heat", e_nom=40, e_initial=12, e_min_pu=0.1, standing_loss=0.02)
    n.add("Link", "cable", bus0="b2", bus1="b5", p_nom=12, p_min_pu=-1)
    return n


def ramps():
    """Also a generator that may buy, one that is fixed, and one that is not active."""
    n = mesh(periods=12, hours=2, seed=3)
    limits = {"ramp_limit_up": 0.1, "ramp_limit_down": 0.15, "p_init": 30}
    n.add("Generator", "coal", bus="b3", p_nom=100, marginal_cost=22, p_min_pu=0.1, **limits)
    n.add("Generator", "border", bus="b1", p_nom=25, p_min_pu=-1, marginal_cost=35)
    n.add("Generator", "fixed", bus="b2", p_nom=25, p_set=4, marginal_cost=99)
    n.add("Generator", "retired", bus="b2", p_nom=99, committable=True, active=False)
    return n


def quadratic():
    n = mesh(periods=2, seed=4)
    n.generators["marginal_cost_quadratic"] = np.linspace(0.02, 0.3, len(n.generators))
    return n


CASES = {it.__name__: it for it in (mesh, transformers, storage, full, sectors, ramps, quadratic)}
LARGE = {"300 buses, 24 periods": lambda: mesh(buses=300, periods=24, seed=5)}


def solve(n):
    options = {"output_flag": False, "qp_regularization_value": 0.0}
    assert n.optimize(solver_options=options, include_objective_constant=False)[0] == "ok"
    return n


def gaps(theirs, clearing):
    """Of the objectives, and the largest of the prices, each as a share of its size."""
    prices = theirs.buses_t.marginal_price
    ours = clearing.prices[prices.columns].to_numpy()
    return (
        abs(clearing.objective / theirs.objective - 1),
        np.abs(ours - prices.to_numpy()).max() / np.abs(prices.to_numpy()).max(),
    )
