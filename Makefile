.PHONY: run test lint models

# `make run ARGS="garden --no-ui"` passes arguments on.
run:
	scripts/need run
	cargo run --release -- $(ARGS)

test:
	scripts/need run test
	cargo test

lint:
	scripts/need run
	cargo fmt --check
	cargo clippy --all-targets -- -D warnings

# Rewrites the models of the built-in presets.
models:
	scripts/need run
	cargo run --example models -- presets/models
