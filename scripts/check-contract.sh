#!/bin/sh
# Runs schemathesis against a throwaway server that holds one settled market.
# Usage: check-contract.sh GRIDCLEAR SCHEMATHESIS [ITS OPTIONS...]
set -eu
gridclear=$1 schemathesis=$2
shift 2
project=$(cd "$(dirname "$0")/.." && pwd) folder=$(mktemp -d)
export GRIDCLEAR_OPERATOR_KEY=the-key-of-this-check no_proxy=127.0.0.1
mkfifo "$folder/printed"
"$gridclear" serve --listen 127.0.0.1:0 --log warn --max-job-seconds 2 \
    --database "${GRIDCLEAR_DATABASE:-sqlite:$folder/check.db}" >"$folder/printed" &
trap 'kill $!; wait; rm -rf "$folder"' EXIT
read -r _ _ url <"$folder/printed"

key="Authorization: Bearer $GRIDCLEAR_OPERATOR_KEY"
make() { path=$1; shift; curl -sSf -H "$key" "$url/v1/$path" "$@" | sed 's/^{"id":"\([^"]*\)".*/\1/'; }
OPEN=$(make markets --data-binary "@$project/examples/five-bus.json")
CLEARED=$(make markets --data-binary "@$project/examples/five-bus.json")
make "markets/$CLEARED/clear" -X POST >/dev/null
JOB=$(make "markets/$CLEARED/settlements" -d '{"rule": "gnk"}')
export OPEN CLEARED JOB

cd "$folder"
"$schemathesis" --config-file "$project/openapi/schemathesis.toml" run "$url/openapi.json" -H "$key" "$@"
