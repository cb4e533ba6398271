# The plugin looks in target/, wherever $CARGO_TARGET_DIR points.
CARGO_FLAGS = --locked --target-dir target
TOOLS = target/venv/bin
DEMO_EDITOR = vim
QUICK_EDITOR = $(shell command -v vim >/dev/null && echo vim || echo nvim)

.PHONY: all backend install uninstall demo dist tools lint check-targets quick test soak bench clean

all: backend doc/tags

backend:
	@command -v cargo >/dev/null || { echo 'cargo is not installed; install Rust from https://rustup.rs' >&2; exit 1; }
	cargo build --release $(CARGO_FLAGS)

# What :helptags writes, without needing an editor.
doc/tags: doc/neopipe.txt doc/neopipe-languages.txt
	awk '{ for (i = 1; i <= NF; i++) if ($$i ~ /^\*[^*|]+\*$$/) \
	  print substr($$i, 2, length($$i) - 2) "\t" substr(FILENAME, 5) "\t/" $$i }' $^ | LC_ALL=C sort >$@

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
	scripts/lint

check-targets:
	scripts/check-targets

quick: all
	cargo test $(CARGO_FLAGS)
	NEOPIPE_TEST_EDITORS=$(QUICK_EDITOR) scripts/pytest -n 3 test/test_vimscript.py $(PYTEST_FLAGS)

test: all lint check-targets
	cargo test $(CARGO_FLAGS)
	scripts/pytest -n 3 $(PYTEST_FLAGS)

soak: all tools
	$(TOOLS)/pytest test/soak.py $(PYTEST_FLAGS)

bench: all tools
	$(TOOLS)/python -m test.bench $(BENCH_FLAGS)

clean:
	rm -rf target doc/tags
