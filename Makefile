# Everything builds in the release profile, so that HiGHS is compiled once.
CARGO := PATH="$$PATH:$$HOME/.cargo/bin" cargo
# The tests keep the checks that a release leaves out. Only this crate is built twice.
CHECKED := --config profile.release.package.gridclear.debug-assertions=true \
           --config profile.release.package.gridclear.overflow-checks=true

.PHONY: demo test lint soak bench openapi build tools

demo: tools
	@echo "Building gridclear. The first build takes about 20 minutes on two cores."
	$(CARGO) run --release --locked -- demo

build: tools
	$(CARGO) build --release --locked

test:
	@scripts/install-tools.sh postgres
	@echo "Building and running the tests. The first build takes about 20 minutes on two cores."
	$(CARGO) test --release --locked $(CHECKED)

lint: tools
	$(CARGO) fmt --check
	$(CARGO) clippy --release --locked --all-targets -- -D warnings

soak: tools
	$(CARGO) test --release --locked $(CHECKED) --lib -- --ignored --nocapture
	GRIDCLEAR_TEST_SCALE=25 $(CARGO) test --release --locked $(CHECKED) --test suite properties

bench: tools
	$(CARGO) bench --locked --bench report -- $(PARTS)

openapi: build
	$(CARGO) run --release --locked --quiet -- openapi > openapi/openapi.json

tools:
	@scripts/install-tools.sh
