"""pandapower's own networks, some with additions, and how far its answer is from ours."""

import numpy as np
import pandapower as pp
import pandapower.networks as networks

OWN = """case5 case6ww case9 case14 case24_ieee_rts case30 case_ieee30 case33bw case39 case57
    case118 case_illinois200 case300 GBreducednetwork iceland""".split()
TIGHT = dict.fromkeys(["PDIPM_COSTTOL", "PDIPM_GRADTOL", "PDIPM_COMPTOL", "PDIPM_FEASTOL"], 1e-9)


def priced(net, **costs):
    for kind, prices in costs.items():
        for index, price in zip(net[kind].index, prices, strict=False):
            pp.create_poly_cost(net, index, kind, price)
    return net


def multivoltage():
    """Switches, a transformer with three windings, an impedance and wards."""
    net = networks.example_multivoltage()
    net.gen[["min_p_mw", "max_p_mw"]] = 0.0, 150.0
    net.sgen["controllable"], net.sgen["min_p_mw"], net.sgen["max_p_mw"] = True, 0.0, net.sgen.p_mw
    net.line["max_loading_percent"] = np.where(net.line.index < 6, 35.0, 1000.0)
    net.trafo3w["max_loading_percent"] = 300.0
    return priced(net, ext_grid=[50], gen=[20], sgen=range(10, 90, 7))


def two_slacks():
    net = networks.case9()
    pp.create_ext_grid(net, 4, va_degree=-1.5, min_p_mw=-100, max_p_mw=100)
    pp.create_poly_cost(net, 1, "ext_grid", 18)
    return net


def flexible():
    """A DC line with losses, a load that bids, a fixed generator and a switched-off line."""
    net = networks.case30()
    net.line["max_loading_percent"] = 90.0
    # `rundcopp` reads `loss_mw` as if it were per unit, which is right only on this base.
    net.sn_mva = 1.0
    pp.create_dcline(net, 21, 24, 5, 1, 0.2, 1, 1, max_p_mw=9)
    load = pp.create_load(net, 20, 1, controllable=True, min_p_mw=2, max_p_mw=30)
    pp.create_poly_cost(net, load, "load", -4.1)
    pp.create_storage(net, 9, p_mw=1.5, max_e_mwh=3)
    pp.create_switch(net, net.line.from_bus[5], 5, "l", closed=False)
    net.gen.loc[1, "controllable"] = False
    net.load.loc[3, "scaling"] = 0.5
    return net


def piecewise():
    net = networks.case9()
    net.poly_cost = net.poly_cost.iloc[:0]
    pp.create_pwl_cost(net, 0, "ext_grid", [[0, 80, 10], [80, 250, 31]])
    pp.create_pwl_cost(net, 0, "gen", [[10, 100, 12], [100, 300, 26]])
    pp.create_pwl_cost(net, 1, "gen", [[10, 60, 5], [60, 270, 40]])
    return net


CASES = {name: getattr(networks, name) for name in OWN} | {
    it.__name__: it for it in (multivoltage, two_slacks, flexible, piecewise)
}
LARGE = {name: getattr(networks, name) for name in ("GBnetwork",)}


def solve(net):
    pp.rundcopp(net, **TIGHT)
    return net


def gaps(theirs, clearing):
    """Of the objectives, and the largest of the prices, each as a share of its size."""
    prices = theirs.res_bus.lam_p[theirs.bus.in_service].dropna()
    ours = clearing.prices.iloc[0][prices.index.astype(str)].to_numpy()
    return (
        abs(clearing.objective / theirs.res_cost - 1),
        np.abs(ours - prices.to_numpy()).max() / prices.abs().max(),
    )
