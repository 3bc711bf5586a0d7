"""Fails if a crate that the build needs has no licence that lets gridclear be shipped under MIT.

It reads the output of `cargo metadata` on standard input.
"""

import json
import sys

from license_expression import Licensing

ALLOWED = (
    """0BSD Apache-2.0 BSD-2-Clause BSD-3-Clause BSL-1.0 CC0-1.0 CDLA-Permissive-2.0 ISC MIT
    MIT-0 Unicode-3.0 Unlicense Zlib""".split()
    + ["Apache-2.0 WITH LLVM-exception"]
)

# These name no licence in their manifest. Each is the one in its LICENSE file.
BY_FILE = {"apalis-postgres": "MIT"}


def is_allowed(expression: str | None) -> bool:
    licensing = Licensing()
    # Older crates write a choice with a slash.
    parsed = licensing.parse((expression or "unknown").replace("/", " OR "))
    truths = {
        it: licensing.TRUE if str(it) in ALLOWED else licensing.FALSE for it in parsed.symbols
    }
    return bool(parsed.subs(truths, simplify=True) == licensing.TRUE)


crates = json.load(sys.stdin)["packages"]
licences = [(it["name"], it["license"] or BY_FILE.get(it["name"])) for it in crates]
refused = [f"{name}: {licence}" for name, licence in licences if not is_allowed(licence)]
sys.exit("These licences are not on the list:\n" + "\n".join(refused) if refused else 0)
