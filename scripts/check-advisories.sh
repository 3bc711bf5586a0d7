#!/bin/sh
# Checks Cargo.lock against the RustSec advisories, where their database can be reached.
set -eu
PATH="$PATH:$HOME/.cargo/bin"
if ! GIT_TERMINAL_PROMPT=0 git ls-remote https://github.com/RustSec/advisory-db HEAD >/dev/null 2>&1; then
    echo "The RustSec database cannot be reached, so advisories were not checked."
    exit
fi
command -v cargo-audit >/dev/null || cargo install --locked cargo-audit
cargo audit
