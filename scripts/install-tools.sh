#!/bin/sh
# Installs what the build lacks and, given `postgres`, `mosquitto`, `python`, `node` or `browser`, what that lacks.
set -eu
PATH="$PATH:$HOME/.cargo/bin"

has() { command -v "$1" >/dev/null 2>&1; }
exists() { for path; do [ -e "$path" ] && return; done; return 1; }
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

if ! has cargo; then
    echo "Rust is missing. Install it from https://rustup.rs and try again." >&2
    exit 1
fi

missing=""
has cmake || missing="$missing cmake"
has c++ || missing="$missing g++"
[ -n "${LIBCLANG_PATH:-}" ] || [ "$(uname)" = Darwin ] ||
    exists /usr/lib/llvm-*/lib/libclang.so /usr/lib*/libclang.so || missing="$missing libclang-dev"
if [ "${1:-}" = postgres ]; then
    has initdb || exists /usr/lib/postgresql/*/bin/initdb || missing="$missing postgresql"
    has pgbouncer || exists /usr/sbin/pgbouncer || missing="$missing pgbouncer"
    has openssl || missing="$missing openssl"
    has curl || missing="$missing curl"
fi
if [ "${1:-}" = mosquitto ]; then
    has mosquitto || exists /usr/sbin/mosquitto || missing="$missing mosquitto"
fi
if [ "${1:-}" = python ]; then
    python3 -c 'import ensurepip' 2>/dev/null || missing="$missing python3-venv"
fi
if [ "${1:-}" = node ] || [ "${1:-}" = browser ]; then
    has npm || missing="$missing npm"
fi
if [ "${1:-}" = browser ]; then
    [ -n "${CHROMIUM:-}" ] || has chromium || has chromium-browser || has google-chrome ||
        missing="$missing chromium"
fi
[ -n "$missing" ] || exit 0

echo "Installing what is missing:$missing"
# The list is split into words on purpose.
# shellcheck disable=SC2086,SC2046
if has apt-get; then
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $missing
elif has dnf; then
    as_root dnf install -y $(echo "$missing" | sed 's/g++/gcc-c++/; s/libclang-dev/clang-devel/; s/postgresql/postgresql-server postgresql-contrib/; s/python3-venv/python3/')
elif has brew; then
    brew install $(echo "$missing" | sed 's/python3-venv/python/')
else
    echo "There is no apt-get, dnf or brew here. Install these and try again:$missing" >&2
    exit 1
fi
