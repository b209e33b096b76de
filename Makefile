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

# Cargo gives every major's library one name, so each is kept in a folder of its own.
library := $(CARGO_TARGET_DIR)/release/pg$(major)/librted_pg.so
scripts := rted_pg.control $(wildcard sql/rted_pg--*.sql)
version := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" rted_pg.control)
install_script := $(CARGO_TARGET_DIR)/release/pg$(major)/rted_pg--$(version).sql

.PHONY: all install uninstall installcheck clean

all:
	PGRX_PG_CONFIG_PATH='$(abspath $(pg_config))' $(CARGO) build --release --locked --package rted_pg \
		--target-dir '$(CARGO_TARGET_DIR)' --no-default-features --features pg$(major)
	install -D '$(CARGO_TARGET_DIR)/release/librted_pg.so' '$(library)'
	cat $(sort $(wildcard sql/objects/*.sql)) > '$(install_script)'

# Under sudo cargo is seldom on the PATH, so this builds only if nothing has been built.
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
