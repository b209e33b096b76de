# `make && sudo make install`, as PGXN's client and extension images call it. See docs/install.md.

PG_CONFIG ?= pg_config
CARGO ?= cargo
CARGO_TARGET_DIR ?= target

pg_config := $(shell command -v '$(PG_CONFIG)')
ifeq ($(pg_config),)
$(error $(PG_CONFIG) is missing: install PostgreSQL's server headers, or set PG_CONFIG)
endif

major := $(shell '$(pg_config)' --version | sed -E 's/^[^0-9]*([0-9]+).*/\1/')
ifeq ($(filter 15 16 17 18,$(major)),)
$(error rted_pg needs PostgreSQL 15 to 18, but $(pg_config) belongs to $(major))
endif

library_dir := $(DESTDIR)$(shell '$(pg_config)' --pkglibdir)
extension_dir := $(DESTDIR)$(shell '$(pg_config)' --sharedir)/extension
pg_regress := $(dir $(shell '$(pg_config)' --pgxs))../test/regress/pg_regress

# What is built is kept under its major and a checksum of its source, so that nothing stale can be installed.
source := Cargo.toml Cargo.lock build.rs src sql/objects $(foreach crate,rted rted-pg-macros,crates/$(crate)/Cargo.toml crates/$(crate)/src)
checksum := $(shell find $(source) -type f -exec sha256sum {} + | LC_ALL=C sort | sha256sum | cut -c 1-16)
builds := $(CARGO_TARGET_DIR)/release/make-pg$(major)
library := $(builds)/$(checksum)/librted_pg.so
version := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" rted_pg.control)
install_script := $(builds)/$(checksum)/rted_pg--$(version).sql
scripts := rted_pg.control $(wildcard sql/rted_pg--*.sql)

.PHONY: all install uninstall installcheck clean

all:
	@$(CARGO) --version > /dev/null 2>&1 || { \
		echo 'This source needs building, and cargo does not run here. Run make as a user who has Rust, then sudo make install.' >&2; \
		exit 1; }
	PGRX_PG_CONFIG_PATH='$(abspath $(pg_config))' $(CARGO) build --release --locked --package rted_pg \
		--target-dir '$(CARGO_TARGET_DIR)' --no-default-features --features pg$(major)
	rm -rf '$(builds)'
	mkdir -p '$(dir $(library))'
	cat $(sort $(wildcard sql/objects/*.sql)) > '$(install_script)'
	cp '$(CARGO_TARGET_DIR)/release/librted_pg.so' '$(library)'

# Under sudo cargo is seldom on the PATH, so this builds only if this source has not been built.
install: $(if $(wildcard $(library)),$(filter all,$(MAKECMDGOALS)),all)
	install -d '$(library_dir)' '$(extension_dir)'
	install -m 755 '$(library)' '$(library_dir)/rted_pg.so'
	install -m 644 $(scripts) '$(install_script)' '$(extension_dir)'

uninstall:
	rm -f '$(library_dir)/rted_pg.so' $(foreach file,$(notdir $(scripts) $(install_script)),'$(extension_dir)/$(file)')

# On the server that PGHOST and PGPORT name. One run for each file gives each a fresh database.
installcheck:
	mkdir -p '$(CARGO_TARGET_DIR)/regress/pg$(major)'
	for test in $(basename $(notdir $(wildcard tests/regress/sql/*.sql))); do \
		'$(pg_regress)' --bindir="$$('$(pg_config)' --bindir)" --load-extension=rted_pg --encoding=UTF8 \
			--dbname=contrib_regression --inputdir=tests/regress \
			--outputdir='$(CARGO_TARGET_DIR)/regress/pg$(major)' "$$test" || exit; \
	done

clean:
	rm -rf '$(CARGO_TARGET_DIR)/release' '$(CARGO_TARGET_DIR)/regress'
