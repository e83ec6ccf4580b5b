EXTENSION = unirust
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" unirust.control)

MODULE_big = unirust
SOURCES := $(sort $(wildcard src/*/*.c))
OBJS = $(SOURCES:.c=.o)
INSTALL_SQL = build/unirust--$(EXTVERSION).sql
UPDATE_SQL = build/unirust--0.1.0--$(EXTVERSION).sql
ROUTER_SQL = build/unirust_router--$(EXTVERSION).sql
ROUTER_CONTROL = build/unirust_router.control
DATA_built = $(INSTALL_SQL) $(UPDATE_SQL) $(ROUTER_SQL) $(ROUTER_CONTROL)
EXTRA_CLEAN = build $(OBJS:.o=.d)

PG_CPPFLAGS = -Isrc -Ibuild -DUNIRUST_VERSION='"$(EXTVERSION)"'
PG_CFLAGS = -std=gnu11 -MMD -MP -fvisibility=hidden -fno-plt -pthread -Wno-declaration-after-statement

# GCC would copy and clear small structs with x86's string instructions, which are slow to start.
PG_CFLAGS += $(shell $(CC) -Werror -mstringop-strategy=libcall -E -x c /dev/null >/dev/null 2>&1 && \
	echo -mstringop-strategy=libcall)

# Nothing here gains from JIT inlining, and bitcode would need clang to build.
override with_llvm = no

# For `make installcheck`. Both suites find their expected output in expected/.
REGRESS = $(basename $(notdir $(sort $(wildcard sql/*.sql))))
REGRESS_OPTS = --load-extension=unirust --encoding=UTF8 --no-locale
ISOLATION = $(basename $(notdir $(sort $(wildcard test/specs/*.spec))))
ISOLATION_OPTS = $(REGRESS_OPTS) --inputdir=test

SUITES = regress isolation tap python cli cluster update packages

# Users name the folder of public data sets with DATA=, but to PGXS that means files to install.
PUBLIC_DATA := $(or $(DATA),../shared/data)
override DATA = $(wildcard sql/update/unirust--*.sql)

PG_CONFIG ?= pg_config

ifneq ($(filter resolve,$(MAKECMDGOALS)),)
ifeq ($(strip $(value FILES)),)
$(error name your files, as in: make resolve FILES="crm.csv billing.xlsx" OUT=result)
endif
endif

# These goals set the machine up themselves, and must do so before PGXS can be included.
ifneq ($(filter demo cluster-demo psql resolve picture bench accuracy soak memcheck assertcheck test lint $(SUITES),$(MAKECMDGOALS)),)
PURPOSES = $(if $(filter-out demo cluster-demo psql resolve lint,$(MAKECMDGOALS)),test) \
	$(if $(filter cluster cluster-demo bench test,$(MAKECMDGOALS)),router) \
	$(if $(filter cli picture $(if $(filter cli,$(SUITES)),test),$(MAKECMDGOALS)),browser) \
	$(filter resolve lint assertcheck,$(MAKECMDGOALS))
ifneq ($(shell PG_CONFIG='$(PG_CONFIG)' test/install-packages $(PURPOSES) >&2 && echo ready),ready)
$(error the packages that this needs are missing)
endif
endif

PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# Both scripts take the functions and views from sql/install, so the two cannot drift apart.
parts = $(foreach pattern,$(1),$(sort $(wildcard sql/$(pattern)*.sql)))
$(INSTALL_SQL): PARTS = $(call parts,install/)
$(UPDATE_SQL): PARTS = $(call parts,update/0 install/05 update/1 install/[2-8] update/9 install/99)
$(ROUTER_SQL): PARTS = $(call parts,router/)

# The folders are listed so that removing a part counts as a change. Scripts left by the build of
# another version would be mistaken for released ones.
$(filter %.sql,$(DATA_built)): sql/install sql/update sql/router $(call parts,install/ update/ router/)
	@mkdir -p build
	@rm -f $(filter-out $(DATA_built),$(wildcard build/unirust*--*.sql))
	cat $(PARTS) > $@

$(ROUTER_CONTROL): sql/router/unirust_router.control.in unirust.control
	@mkdir -p build
	sed 's/@VERSION@/$(EXTVERSION)/' $< > $@

-include $(OBJS:.o=.d)

# A server built with a newer compiler may name a warning that this one does not know.
override CFLAGS := $(filter-out -Wmissing-variable-declarations,$(CFLAGS))

# Everything is compiled again for another version or server, or with other flags.
BUILT_WITH = $(EXTVERSION) $(VERSION) $(includedir_server) $(CFLAGS)
$(OBJS): build/flags
build/flags: FORCE
	@mkdir -p build
	@echo '$(BUILT_WITH)' | cmp -s - $@ || echo '$(BUILT_WITH)' > $@

export PG_CONFIG

.PHONY: FORCE test lint quiet-build psql demo cluster-demo resolve picture install-command \
	uninstall-command reference bench accuracy soak memcheck assertcheck dist deb $(SUITES)
test: all
	@TESTS='$(TESTS)' DATA='$(PUBLIC_DATA)' test/run $(SUITES)

$(SUITES): all
	@TESTS='$(TESTS)' DATA='$(PUBLIC_DATA)' test/run $@

# The result is what a newcomer came for, so the compiler's lines stay out of its way.
quiet-build:
	@test/step 'Building the extension' $(MAKE) -s -j"$$(nproc)" all

psql: quiet-build
	@echo 'Starting a throwaway server' >&2
	@test/with-server sh -c "psql -Xqc 'CREATE EXTENSION unirust' && psql"

demo: quiet-build
	@echo 'Starting a throwaway server' >&2
	@test/with-server psql -Xq -v ON_ERROR_STOP=1 -f doc/examples/demo.sql

cluster-demo: quiet-build
	@echo 'Starting a router and three throwaway nodes' >&2
	@test/with-server --nodes 3 psql -Xq -v ON_ERROR_STOP=1 -f doc/examples/cluster.sql

# The shell reads FILES and ARGS, so a name with spaces takes quotes inside them.
resolve: quiet-build
	@echo 'Starting a throwaway server' >&2
	@UNIRUST_SETTINGS='fsync = off; max_wal_size = 4GB; maintenance_work_mem = 512MB' test/with-server \
		sh -c 'psql -Xqc "CREATE EXTENSION unirust" && exec src/cli/unirust resolve --out "$$0" "$$@"' \
		"$${OUT:-result}" $(value ARGS) $(value FILES)

picture:
	@$(MAKE) -s resolve FILES='doc/examples/crm.csv doc/examples/billing.xlsx' OUT=build/picture \
		ARGS='--type person'
	@/usr/bin/python3 -B test/cli/browser.py build/picture/report.html doc/report.png

# The command is only copied, so installing needs no Python. It goes with the server's programs,
# unless those are Debian's, which are not on the PATH.
COMMAND_BINDIR ?= $(if $(filter /usr/lib/postgresql/%,$(bindir)),/usr/local/bin,$(bindir))
COMMAND_HOME = $(DESTDIR)$(COMMAND_BINDIR)/../share/unirust-cli

install: install-command
install-command: uninstall-command
	mkdir -p '$(COMMAND_HOME)'
	cp -R src/cli/unirust src/cli/unirust_cli '$(COMMAND_HOME)'
	chmod -R u=rwX,go=rX '$(COMMAND_HOME)'
	ln -s ../share/unirust-cli/unirust '$(DESTDIR)$(COMMAND_BINDIR)/unirust'

uninstall: uninstall-command
uninstall-command:
	rm -rf '$(COMMAND_HOME)' '$(DESTDIR)$(COMMAND_BINDIR)/unirust'

reference: all
	@test/with-server psql -X -v ON_ERROR_STOP=1 -f doc/reference.sql -o doc/reference.md \
		-c '\o sql/router/85_catalog.sql' -f sql/router/catalog.psql

bench: all
	@UNIRUST_SETTINGS='shared_buffers = 2GB; max_wal_size = 8GB' \
	WORKLOADS='$(or $(WORKLOADS),$(dir $(PUBLIC_DATA:/=))bench)' PYTHONPATH=test/update \
	test/with-server --nodes 2 /usr/bin/python3 -B test/bench/bench.py

accuracy: all
	@if [ -d "$(PUBLIC_DATA)" ]; then test/with-server test/accuracy/run "$(PUBLIC_DATA)" $(TESTS); \
	else echo "Skipped the accuracy check: there is no folder $(PUBLIC_DATA)."; fi

soak: all
	@KILLS=100 TESTS=test_crashes test/run python

memcheck:
	@SANITIZER="$$($(CC) -print-file-name=libasan.so)" $(MAKE) test SUITES='regress isolation tap python update' \
		DATA='$(PUBLIC_DATA)' COPT='-fsanitize=address,undefined -fno-sanitize-recover=all'

# Kept between runs, since building it takes minutes.
ASSERTING_SERVER ?= $(HOME)/.cache/unirust/asserting-$(MAJORVERSION)
assertcheck:
	@test/build-asserting-server $(ASSERTING_SERVER)
	@$(MAKE) test SUITES='regress isolation tap python' PG_CONFIG=$(ASSERTING_SERVER)/bin/pg_config \
		DATA='$(PUBLIC_DATA)'

dist:
	@mkdir -p build
	git archive --prefix=unirust-$(EXTVERSION)/ -o build/unirust-$(EXTVERSION).tar.gz HEAD

deb: all
	rm -rf build/deb
	$(MAKE) install DESTDIR=$(CURDIR)/build/deb COMMAND_BINDIR=/usr/bin
	test/package/build-deb build/deb $(EXTVERSION) $(MAJORVERSION) build

lint: all
	@CC='$(CC)' LINT_CFLAGS='$(filter-out -MMD -MP,$(CFLAGS))' \
	LINT_CPPFLAGS='$(subst ',,$(CPPFLAGS:-I/%=-isystem/%))' test/lint $(FILES)

build/unicode_tables.h: src/core/unicode_tables.pl
	@mkdir -p build
	perl $< > $@.new && mv $@.new $@

src/core/unicode.o: build/unicode_tables.h
