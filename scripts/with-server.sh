#!/bin/sh
# Runs a command beside a throwaway server. It gets $URL, an operator's $KEY and a folder $SCRATCH.
# Usage: with-server.sh GRIDCLEAR COMMAND...
set -eu
gridclear=$1
shift
SCRATCH=$(mktemp -d) KEY=the-key-of-this-check
mkfifo "$SCRATCH/printed"
GRIDCLEAR_OPERATOR_KEY=$KEY "$gridclear" serve --listen 127.0.0.1:0 --log warn \
    --database "${GRIDCLEAR_DATABASE:-sqlite:$SCRATCH/check.db}" >"$SCRATCH/printed" &
trap 'kill $!; wait; rm -rf "$SCRATCH"' EXIT
read -r _ _ URL <"$SCRATCH/printed"
export SCRATCH KEY URL no_proxy=127.0.0.1
"$@"
