# The plugin looks in target/, wherever $CARGO_TARGET_DIR points.
CARGO_FLAGS = --locked --target-dir target
TOOLS = target/venv/bin
DEMO_EDITOR = vim
sources = $(shell find src -name '*.$(1)')

.PHONY: all backend install uninstall demo dist tools lint check-targets test bench clean

all: backend doc/tags

backend:
	@command -v cargo >/dev/null || { echo 'cargo is not installed; install Rust from https://rustup.rs' >&2; exit 1; }
	cargo build --release $(CARGO_FLAGS)

# What :helptags writes, without needing an editor.
doc/tags: doc/neopipe.txt
	awk '{ for (i = 1; i <= NF; i++) if ($$i ~ /^\*[^*|]+\*$$/) \
	  print substr($$i, 2, length($$i) - 2) "\tneopipe.txt\t/" $$i }' doc/neopipe.txt | LC_ALL=C sort >$@

install: all
	scripts/install

uninstall:
	scripts/install --remove

demo: all
	$(DEMO_EDITOR) -u doc/demo/vimrc -i NONE -n doc/demo/tour.md

dist: all
	scripts/dist

tools:
	scripts/install-test-tools

lint: tools
	cargo fmt --check
	cargo clippy --all-targets $(CARGO_FLAGS) -- -D warnings
	$(TOOLS)/vint --style-problem autoload plugin test doc/demo/vimrc
	$(TOOLS)/ruff check src test
	$(TOOLS)/ruff format --check src test
	$(TOOLS)/mypy --strict --cache-dir target/mypy $(call sources,py)
	shellcheck .ci/run scripts/* $(call sources,sh) $(call sources,bash)
	for file in $(call sources,cjs); do node --check $$file || exit; done
	for file in $(call sources,rb); do ruby -wc $$file || exit; done

check-targets:
	scripts/check-targets

test: all lint check-targets
	cargo test $(CARGO_FLAGS)
	$(TOOLS)/pytest -n 3 $(PYTEST_FLAGS)

bench: all tools
	$(TOOLS)/python -m test.bench $(BENCH_FLAGS)

clean:
	rm -rf target doc/tags
