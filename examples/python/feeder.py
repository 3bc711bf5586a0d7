"""A SimBench feeder's summer day, from its grid to each member's share.

Usage: feeder.py [PICTURE]. It needs the packages simbench and matplotlib.
"""

import sys

import matplotlib.pyplot as plt
import simbench

import gridclear

net = simbench.get_simbench_net("1-LV-rural1--1-sw")
year = simbench.get_absolute_values(net, profiles_instead_of_study_cases=True)
day = {key: table[96 * 180 : 96 * 181] for key, table in year.items() if key[0] != "storage"}
market = gridclear.from_pandapower(net, day, period_minutes=15, buy=0.30, sell=0.05)
shares = gridclear.settle(market, "shapley", access="divided", alone=True)

members = shares.payments.drop(index=["grid", "network"], errors="ignore")
print(members[["amount", "gain", "error_bound"]].round(3))
print(f"Cooperating earned {shares.cooperation_gain:.2f} EUR.")

power = gridclear.clear(market).power
by_kind = power.T.groupby(power.columns.str.split().str[0]).sum().T
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
by_kind.set_axis(power.index / 4).plot(ax=left, xlabel="Hour", ylabel="kW into the feeder")
members["gain"].sort_values().plot.barh(
    ax=right, xerr=members["error_bound"], xlabel="EUR gained by joining", ylabel=""
)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "feeder.png")
