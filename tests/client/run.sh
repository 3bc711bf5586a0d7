#!/bin/sh
# Generates a client from the committed OpenAPI document, and runs the main job with it.
# Usage: with-server.sh GRIDCLEAR run.sh THE GENERATOR'S BIN FOLDER
set -eu
project=$(cd "$(dirname "$0")/../.." && pwd)
cd "$SCRATCH"
PATH="$1:$PATH" openapi-python-client generate --path "$project/openapi/openapi.json" --meta none >generator.log 2>&1 ||
    { cat generator.log; exit 1; }
PYTHONPATH=. "$1/python" "$project/tests/client/main_job.py"
