#!/bin/sh
# Runs schemathesis against the server at $URL, once it holds a settled market.
# Usage: with-server.sh GRIDCLEAR check-contract.sh SCHEMATHESIS [ITS OPTIONS...]
set -eu
schemathesis=$1
shift
project=$(cd "$(dirname "$0")/.." && pwd)

key="Authorization: Bearer $KEY"
make() { path=$1; shift; curl -sSf -H "$key" "$URL/v1/$path" "$@" | sed 's/^{"id":"\([^"]*\)".*/\1/'; }
OPEN=$(make markets --data-binary "@$project/examples/five-bus.json")
CLEARED=$(make markets --data-binary "@$project/examples/five-bus.json")
make "markets/$CLEARED/clear" -X POST >/dev/null
JOB=$(make "markets/$CLEARED/settlements" -d '{"rule": "gnk"}')
export OPEN CLEARED JOB

cd "$SCRATCH"
"$schemathesis" --config-file "$project/openapi/schemathesis.toml" run "$URL/openapi.json" -H "$key" "$@"
