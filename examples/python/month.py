"""A month of meter readings, from a data frame to each member's bill. The readings are synthetic.

Usage: month.py [PICTURE]. It needs the package matplotlib.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import gridclear

path = Path(__file__).parent.parent / "community" / "readings.csv"
readings = pd.read_csv(path, index_col="time", parse_dates=True)
statement = gridclear.bill(readings, buy=0.30, sell=0.05, currency="AUD")

print(statement.payments[["imported", "exported", "amount", "gain"]].round(2))
print(f"The grid's bill is {statement.grid_amount}.")
print(statement.lines.loc["ash", ["label", "amount"]])

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
costs = -statement.payments[["payment_alone", "payment"]]
costs.set_axis(["Alone", "In the community"], axis=1).plot.bar(ax=left, xlabel="", ylabel="AUD")
shared = statement.by_day["shared_in"].unstack("owner")
shared.plot.area(ax=right, xlabel="", ylabel="kWh from neighbours")
right.legend(loc="upper left", bbox_to_anchor=(1, 1))
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "month.png")
