#!/bin/sh
# Copies the Preact that package.json names into the web app, so that building gridclear needs no Node.
set -eu
cd "$(dirname "$0")/.."
from=node_modules/preact
to=src/http/dashboard/vendor

# A browser cannot resolve a package's name without an inline import map, which the policy forbids.
copy() { sed 's|from"preact"|from"./preact.js"|; /^\/\/# sourceMappingURL/d' "$from/$1" >"$to/$2"; }
copy dist/preact.mjs preact.js
copy hooks/dist/hooks.mjs hooks.js
cp "$from/LICENSE" "$to/LICENSE"
