EXTENSION = unirust
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" unirust.control)

MODULE_big = unirust
SOURCES := $(sort $(wildcard src/*/*.c))
OBJS = $(SOURCES:.c=.o)
DATA_built = build/unirust--$(EXTVERSION).sql
EXTRA_CLEAN = build $(OBJS:.o=.d)

PG_CPPFLAGS = -Isrc -Ibuild -DUNIRUST_VERSION='"$(EXTVERSION)"'
PG_CFLAGS = -std=gnu11 -MMD -MP -fvisibility=hidden -Wno-declaration-after-statement

# Nothing here gains from JIT inlining, and bitcode would need clang to build.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

$(DATA_built): $(sort $(wildcard sql/install/*.sql))
	@mkdir -p build
	cat $^ > $@

-include $(OBJS:.o=.d)

TESTS ?= $(basename $(notdir $(wildcard sql/*.sql)))

.PHONY: regress
regress: all
	@mkdir -p expected
	PG_CONFIG=$(PG_CONFIG) test/with-server $(top_builddir)/src/test/regress/pg_regress --bindir= --load-extension=unirust $(TESTS)

build/unicode_tables.h: src/core/unicode_tables.pl
	@mkdir -p build
	perl $< > $@.new && mv $@.new $@

src/core/unicode.o: build/unicode_tables.h
