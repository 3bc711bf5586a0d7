#!/bin/sh
# Checks that the files which the image's build is given are enough for cargo, without Docker.
set -eu
cd "$(dirname "$0")/.."
context=$(mktemp -d)
trap 'rm -rf "$context"' EXIT

# The file leaves everything out, and then names each path that is let in.
if sed 1d docker/Dockerfile.dockerignore | grep -qv '^![[:alnum:]./_-]*$'; then
    echo "docker/Dockerfile.dockerignore has a pattern that this check cannot follow" >&2
    exit 1
fi
sed -n 's/^!//p' docker/Dockerfile.dockerignore | tar -cf - -T - | tar -xf - -C "$context"
# Unlike `cargo metadata`, this fails on a missing target as a build does.
cargo fetch --locked --target host-tuple --manifest-path "$context/Cargo.toml"

# The source includes some files from outside `src`. Those of its tests are not built into the image.
cd "$context"
grep -rEo 'include_(str|bytes)!\("[^"]+' src --include='*.rs' --exclude='*tests.rs' | while IFS= read -r found; do
    path="$(dirname "${found%%:*}")/${found#*\"}"
    [ -e "$path" ] || { echo "the image's build would lack $path" >&2; exit 1; }
done
