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

# The Python package, built as pip builds it for a user, in new environments.
bin=$(CARGO_TARGET_DIR="$folder" "$project/scripts/python-tools.sh" maturin maturin==1.16.0)
(cd "$project/python" && "$bin/maturin" sdist --out "$folder/source")
for source in "$folder"/source/*.tar.gz "git+file://$project@$(git -C "$project" rev-parse HEAD)#subdirectory=python"; do
    own=$(mktemp -d "$folder/python.XXXXXX")
    "$bin/pip" wheel --quiet --no-deps --wheel-dir "$own" "$source"
    PYTHON_ENVIRONMENTS=$own "$project/scripts/test-python.sh" "$own"/*.whl
done
