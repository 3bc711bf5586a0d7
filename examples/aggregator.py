#!/usr/bin/env python3
"""An aggregator that bids, waits for the clearing and a settlement, and prints its payment.

Usage: URL=http://127.0.0.1:8080 KEY=AN_AGGREGATORS_KEY aggregator.py MARKET_ID
"""

import json
import os
import sys
import time
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

Json = dict[str, Any]


def api(path: str, method: str = "GET", body: Json | None = None) -> Json:
    request = Request(
        f"{os.environ['URL']}/v1/{path}",
        data=None if body is None else json.dumps(body).encode(),
        headers={"Authorization": f"Bearer {os.environ['KEY']}"},
        method=method,
    )
    try:
        with urlopen(request, timeout=60) as response:
            answer: Json = json.load(response)
            return answer
    except HTTPError as refusal:
        sys.exit(f"{method} {path}: {json.load(refusal)['detail']}")


def main(market: str) -> None:
    bid = {"bus": "5", "sell": [{"quantity": 20, "price": 0.1}]}
    api(f"markets/{market}/bids/roof", "PUT", bid)
    print("placed", flush=True)

    while api(f"markets/{market}")["status"] != "cleared":
        time.sleep(1)
    for dispatch in api(f"markets/{market}/clearing")["bids"]:
        print(f"{dispatch['id']} injects {dispatch['power']}")

    # The newest settlement, once the operator has asked for one.
    while not (jobs := api(f"jobs?market_id={market}&limit=1")["items"]):
        time.sleep(1)
    while (job := api(f"jobs/{jobs[0]['id']}?wait=30"))["status"] in ("queued", "running"):
        pass
    if job["status"] != "succeeded":
        sys.exit(f"the settlement has {job['status']}")
    for payment in job["result"]["payments"]:
        print(f"{payment['owner']} receives {payment['amount']} ± {payment['error_bound']:.2f}")


if __name__ == "__main__":
    main(sys.argv[1])
