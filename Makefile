.PHONY: run test test-install test-clients lint bench soak fuzz models gallery

PROGRAM := $(or $(CARGO_TARGET_DIR),target)/release/liveshade

# `make run ARGS="garden --no-ui"` passes arguments on.
run: $(PROGRAM)
	@scripts/need run
	$(PROGRAM) $(ARGS)

# Cargo would build again after every edit of an effect, to embed it. Here those are read from disk.
$(PROGRAM): Cargo.toml Cargo.lock build.rs $(shell find src panel shaders/lib -type f)
	scripts/need run
	cargo build --release
	@touch $@

test:
	scripts/need run test outputs
	cargo test

test-install:
	scripts/need run install
	scripts/check-install

# The panel, OSC, the editor clients and the OpenAPI document, each with its real counterpart.
test-clients:
	scripts/need run clients
	cargo build
	scripts/test-clients $(ARGS)

lint:
	scripts/need run
	cargo fmt --check
	cargo clippy --all-targets --all-features -- -D warnings
	cp Cargo.lock .fuzz/
	cargo fmt --check --manifest-path .fuzz/Cargo.toml
	cargo clippy --manifest-path .fuzz/Cargo.toml --target-dir target -- -D warnings

WGSL_PLAYGROUND ?= $(CURDIR)/target/playground/bin/wgsl-playground

bench: $(WGSL_PLAYGROUND)
	scripts/need run test
	WGSL_PLAYGROUND=$(WGSL_PLAYGROUND) cargo bench --bench speed -- $(ARGS)

$(WGSL_PLAYGROUND):
	cargo install wgsl-playground@0.1.8 --locked --root target/playground

soak:
	scripts/need run
	cargo bench --bench soak

fuzz:
	scripts/need run
	scripts/fuzz

# Rewrites the models of the built-in presets.
models:
	scripts/need run
	cargo run --example models -- presets/models

# Rewrites the animation at the top of the README.
gallery:
	scripts/need run
	cargo run -- render --scenario docs/images/gallery.toml --size 432x243 --fps 12.5 --lossy 20 \
		--out docs/images/gallery.gif
