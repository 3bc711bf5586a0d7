#!/bin/sh
# Installs Python packages into a named environment in the target directory, and prints its `bin`.
set -eu
environment="${CARGO_TARGET_DIR:-target}/python-$1"
shift
[ -x "$environment/bin/pip" ] || python3 -m venv "$environment" >&2
"$environment/bin/pip" install --quiet --disable-pip-version-check "$@" >&2
cd "$environment/bin" && pwd
