#!/bin/sh
# An aggregator that bids, waits for the clearing and a settlement, and prints its statement.
# Usage: URL=http://127.0.0.1:8080 KEY=AN_AGGREGATORS_KEY aggregator.sh MARKET_ID
set -eu
market=$1
api() { path=$1; shift; curl -sS --fail-with-body -H "Authorization: Bearer $KEY" "$URL/v1/$path" "$@"; }

api "markets/$market/bids/roof" -X PUT -d '{"bus": "5", "sell": [{"quantity": 20, "price": 0.1}]}'
echo

while state=$(api "markets/$market"); do
    case $state in *'"status":"cleared"'*) break ;; *) sleep 1 ;; esac
done
api "markets/$market/clearing"
echo

# The newest settlement, once the operator has asked for one.
job=""
while [ -z "$job" ]; do
    jobs=$(api "jobs?market_id=$market&limit=1")
    job=$(echo "$jobs" | sed -n 's/^{"items":\[{"id":"\([^"]*\)".*/\1/p')
    [ -n "$job" ] || sleep 1
done
while state=$(api "jobs/$job?wait=30"); do
    case $state in *'"status":"queued"'* | *'"status":"running"'*) ;; *) break ;; esac
done
api "jobs/$job/payments.csv"
