#!/bin/sh
# Installs the committed tree from its package and from git, and runs each copy away from the checkout.
set -eu
project=$(cd "$(dirname "$0")/.." && pwd) folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$project/target}"

check() {
    (cd "$folder" && "$folder/$1/bin/gridclear" demo)
    GRIDCLEAR_BINARY="$folder/$1/bin/gridclear" node --test "$project"/tests/browser/*.test.js
}

# Cargo reads no configuration from a package or a repository that it installs.
export SQLX_OFFLINE=true

cd "$project"
cargo package --locked --no-verify
name=gridclear-$(cargo pkgid | sed 's/.*[#@]//')
tar -xzf "$CARGO_TARGET_DIR/package/$name.crate" -C "$folder"
cd "$folder"
cargo install --locked --path "$name" --root packaged
rm -r "$name"
check packaged
cargo install --locked --git "file://$project" --rev "$(git -C "$project" rev-parse HEAD)" --root cloned
check cloned
