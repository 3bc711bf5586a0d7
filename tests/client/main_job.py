"""The main job, through a generated client. The seller and the buyer split 6 x (50 - 20)."""

import json
import os
from pathlib import Path

from gridclear_client import AuthenticatedClient, models
from gridclear_client.api.bids import place_bid
from gridclear_client.api.clearing import clear_market
from gridclear_client.api.jobs import get_job, get_statement, run_program, settle_market
from gridclear_client.api.keys import add_key
from gridclear_client.api.markets import open_market
from gridclear_client.models import Bid, Block, MarketDocument, NewKey, Role, Rule, SettlementOrder

operator = AuthenticatedClient(os.environ["URL"], token=os.environ["KEY"])
dairy = Bid(id="dairy", buy=[Block(quantity=6, price=50)])
market = open_market.sync(client=operator, body=MarketDocument(bids=[dairy]))

key = add_key.sync(client=operator, body=NewKey(role=Role.AGGREGATOR, owner="acme"))
acme = AuthenticatedClient(os.environ["URL"], token=key.key)
placed = place_bid.sync(
    market.id, "solar", client=acme, body=Bid(sell=[Block(quantity=10, price=20)])
)
assert placed.owner == "acme", placed

clearing = clear_market.sync(market.id, client=operator)
assert (clearing.welfare, clearing.buses[0].price) == (180, [20]), clearing

job = settle_market.sync(market.id, client=operator, body=SettlementOrder(rule=Rule.SHAPLEY))
job = get_job.sync(job.id, client=acme, wait=60)
assert [(it.owner, it.amount) for it in job.result.payments] == [("acme", "210.00")], job
assert "\ndairy,-210.00," in get_statement.sync(job.id, client=operator)

examples = Path(__file__).parents[2] / "examples/programs"
kinds = "Reserve LoadFollowing GroupPurchase RandomPower TwoStage FlexibleLoads PolicyTree"
for name in kinds.split():
    path = next(it for it in examples.glob("*.json") if it.stem.replace("_", "") == name.lower())
    program = getattr(models, name).from_dict(json.loads(path.read_text()))
    job = get_job.sync(run_program.sync(client=operator, body=program).id, client=operator, wait=60)
    assert isinstance(job.result, getattr(models, f"{name}Result")), job
print("The generated client ran the main job, and a program of each kind.")
