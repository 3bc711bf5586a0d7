# Everything builds in the release profile, so that HiGHS is compiled once.
CARGO := PATH="$$PATH:$$HOME/.cargo/bin" cargo
TARGET = $(abspath $(or $(CARGO_TARGET_DIR),target))
BINARY = $(TARGET)/release/gridclear
# The tests keep the checks that a release leaves out. Only this crate is built twice.
CHECKED := --config profile.release.package.gridclear.debug-assertions=true \
           --config profile.release.package.gridclear.overflow-checks=true
PYTHON := benches examples python scripts tests
SCRIPTS := "src/http/dashboard/**/*.{js,ts,css,html}" "!**/vendor/**" tests/browser benches/screens.js eslint.config.js

.PHONY: demo test test-browser test-client test-python wheel check-install check-image types lint soak bench bench-clearing bench-libraries bench-day bench-outages bench-programs bench-screens bench-shares bench-regression bench-converters contract openapi build tools

demo: tools
	@echo "Building gridclear. The first build takes about 14 minutes on two cores."
	$(CARGO) run --release --locked -- demo

build: tools
	$(CARGO) build --release --locked

test:
	@scripts/install-tools.sh postgres && scripts/install-tools.sh mosquitto
	@echo "Building and running the tests. The first build takes about 20 minutes on two cores."
	$(CARGO) test --release --locked $(CHECKED)
	$(MAKE) test-browser test-client test-python

# These two take the binary that was built last.
test-browser: node_modules
	@for tool in browser postgres python; do scripts/install-tools.sh $$tool || exit; done
	GRIDCLEAR_BINARY=$(BINARY) node --test --test-concurrency=1 tests/browser/*.test.js

test-client:
	@scripts/install-tools.sh python
	bin=$$(scripts/python-tools.sh client openapi-python-client==0.29.1) && \
	    scripts/with-server.sh $(BINARY) tests/client/run.sh "$$bin"

wheel:
	@scripts/install-tools.sh python
	rm -rf $(TARGET)/wheels && bin=$$(scripts/python-tools.sh maturin maturin==1.16.0) && cd python && \
	    PATH="$$PATH:$$HOME/.cargo/bin" CARGO_TARGET_DIR=$(TARGET) $$bin/maturin build --release

test-python: wheel
	scripts/test-python.sh $(TARGET)/wheels/*.whl

check-install: node_modules
	@scripts/install-tools.sh browser && scripts/install-tools.sh python
	PATH="$$PATH:$$HOME/.cargo/bin" scripts/check-install.sh

node_modules: package-lock.json
	@scripts/install-tools.sh node
	npm ci --no-audit --no-fund && touch $@

types: node_modules
	npx openapi-typescript openapi/openapi.json --default-non-nullable false -o openapi/types.d.ts

lint: types
	scripts/vendor.sh && git diff --exit-code src/http/dashboard/vendor
	npx eslint && npx tsc && npx prettier --log-level warn --check $(SCRIPTS)
	@scripts/install-tools.sh python
	bin=$$(scripts/python-tools.sh lint ruff==0.17.8 mypy==2.5.0 numpy==2.4.6 \
	        pandas-stubs==3.1.2.261202 types-tqdm==4.70.0.20261217 license-expression==30.4.4) && \
	    $$bin/ruff check --no-cache $(PYTHON) && $$bin/ruff format --no-cache --check $(PYTHON) && \
	    $$bin/mypy --cache-dir /dev/null benches examples python/gridclear scripts && \
	    $(CARGO) metadata --locked --all-features --format-version 1 | $$bin/python scripts/check-licences.py
	scripts/check-advisories.sh
	PATH="$$PATH:$$HOME/.cargo/bin" scripts/check-image-context.sh
	$(CARGO) fmt --check
	$(CARGO) clippy --release --locked --all-targets --features python -- -D warnings
	$(CARGO) clippy --release --locked --no-default-features -- -D warnings

soak:
	@scripts/install-tools.sh postgres && scripts/install-tools.sh mosquitto
	$(CARGO) test --release --locked $(CHECKED) --lib -- --ignored --nocapture
	GRIDCLEAR_TEST_SCALE=25 $(CARGO) test --release --locked $(CHECKED) --lib -- relaxation_tests
	GRIDCLEAR_TEST_SCALE=200 $(CARGO) test --release --locked $(CHECKED) --lib -- fuzz_tests
	GRIDCLEAR_TEST_SCALE=25 $(CARGO) test --release --locked $(CHECKED) --test suite -- properties bargaining kills --nocapture

bench:
	@scripts/install-tools.sh postgres
	$(CARGO) bench --locked --bench report -- $(PARTS)

bench-clearing bench-libraries: bench-%: build
	@scripts/install-tools.sh python
	bin=$$(scripts/python-tools.sh bench -r benches/requirements.txt) && $$bin/python benches/$*.py $(BINARY) $(PARTS)

# PyPSA and pandapower need different versions of pandas.
bench-day bench-outages: bench-%: build
	@scripts/install-tools.sh python
	bin=$$(scripts/python-tools.sh pypsa -r benches/requirements-pypsa.txt) && $$bin/python benches/$*.py $(BINARY) $(PARTS)

bench-converters: test-python
	for peer in pandapower pypsa; do $(TARGET)/python-with-$$peer/bin/python benches/converters.py $$peer; done

bench-programs: build
	@scripts/install-tools.sh python
	bin=$$(scripts/python-tools.sh programs numpy==2.4.6) && $$bin/python benches/programs.py $(BINARY) $(PARTS)

check-image: build
	python3 scripts/check_image.py $(BINARY)

bench-screens: build node_modules
	@scripts/install-tools.sh browser && scripts/install-tools.sh python
	GRIDCLEAR_BINARY=$(BINARY) node benches/screens.js

bench-shares: build
	@scripts/install-tools.sh python
	python3 benches/shares.py $(BINARY) $(PARTS)

# RELEASED is the path of the last release's binary.
bench-regression: build
	@scripts/install-tools.sh python && scripts/install-tools.sh postgres
	bin=$$(scripts/python-tools.sh bench -r benches/requirements.txt) && $$bin/python benches/regression.py $(BINARY) $(RELEASED) $(PARTS)
	$(CARGO) bench --locked --bench report -- --beside $(RELEASED) $(PARTS)

contract: build
	@scripts/install-tools.sh python
	bin=$$(scripts/python-tools.sh contract schemathesis==4.32.5) && \
	    GRIDCLEAR_MAX_JOB_SECONDS=2 scripts/with-server.sh $(BINARY) scripts/check-contract.sh "$$bin/schemathesis"

openapi: build
	$(CARGO) run --release --locked --quiet -- openapi > openapi/openapi.json

tools:
	@scripts/install-tools.sh
