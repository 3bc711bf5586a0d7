# Everything builds in the release profile, so that HiGHS is compiled once.
CARGO := PATH="$$PATH:$$HOME/.cargo/bin" cargo
BINARY = $(abspath $(or $(CARGO_TARGET_DIR),target))/release/gridclear
# The tests keep the checks that a release leaves out. Only this crate is built twice.
CHECKED := --config profile.release.package.gridclear.debug-assertions=true \
           --config profile.release.package.gridclear.overflow-checks=true

.PHONY: demo test lint soak bench bench-clearing bench-libraries bench-day contract openapi build tools

demo: tools
	@echo "Building gridclear. The first build takes about 20 minutes on two cores."
	$(CARGO) run --release --locked -- demo

build: tools
	$(CARGO) build --release --locked

test:
	@scripts/install-tools.sh postgres
	@echo "Building and running the tests. The first build takes about 20 minutes on two cores."
	$(CARGO) test --release --locked $(CHECKED)

lint:
	@scripts/install-tools.sh python
	bin=$$(scripts/python-tools.sh lint ruff==0.17.8 mypy==2.5.0 numpy==2.4.6) && \
	    $$bin/ruff check --no-cache benches && $$bin/ruff format --no-cache --check benches && \
	    $$bin/mypy --cache-dir /dev/null --config-file benches/pyproject.toml benches
	$(CARGO) fmt --check
	$(CARGO) clippy --release --locked --all-targets -- -D warnings

soak:
	@scripts/install-tools.sh postgres
	$(CARGO) test --release --locked $(CHECKED) --lib -- --ignored --nocapture
	GRIDCLEAR_TEST_SCALE=25 $(CARGO) test --release --locked $(CHECKED) --test suite -- properties kills --nocapture

bench:
	@scripts/install-tools.sh postgres
	$(CARGO) bench --locked --bench report -- $(PARTS)

bench-clearing bench-libraries: bench-%: build
	@scripts/install-tools.sh python
	bin=$$(scripts/python-tools.sh bench -r benches/requirements.txt) && $$bin/python benches/$*.py $(BINARY)

# PyPSA and pandapower need different versions of pandas.
bench-day: build
	@scripts/install-tools.sh python
	bin=$$(scripts/python-tools.sh pypsa -r benches/requirements-pypsa.txt) && $$bin/python benches/day.py $(BINARY) $(PARTS)

contract: build
	@scripts/install-tools.sh python
	bin=$$(scripts/python-tools.sh contract schemathesis==4.32.5) && \
	    scripts/check-contract.sh $(BINARY) "$$bin/schemathesis"

openapi: build
	$(CARGO) run --release --locked --quiet -- openapi > openapi/openapi.json

tools:
	@scripts/install-tools.sh
