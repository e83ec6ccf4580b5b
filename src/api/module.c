/* The library's entry point. */
#include "compat.h"

PG_MODULE_MAGIC;
