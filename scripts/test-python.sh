#!/bin/sh
# Installs the Python package from a wheel, and runs its tests and examples.
# Its environments are in the target directory, or in PYTHON_ENVIRONMENTS.
set -eu
project=$(cd "$(dirname "$0")/.." && pwd)
package=$1 tests=$project/python/tests

run() {
    bin=$(CARGO_TARGET_DIR="${PYTHON_ENVIRONMENTS:-${CARGO_TARGET_DIR:-$project/target}}" \
        "$project/scripts/python-tools.sh" "with-$1" -r "$tests/requirements-$1.txt" "$package")
    # pip keeps a wheel of the same version, though it was built again.
    "$bin/pip" install --quiet --disable-pip-version-check --force-reinstall --no-deps "$package"
    shift
    (cd "$tests" && "$bin/pytest" --quiet -p no:cacheprovider --disable-warnings "$@")
}

# PyPSA and pandapower need different versions of pandas, and the package is tested on both.
run pandapower test_package.py test_released.py test_pandapower.py
run pypsa test_package.py test_released.py test_pypsa.py
