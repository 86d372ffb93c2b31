/* The pool that lives in the host's own database. docs/pool.md describes its behaviour. */
#pragma once

#include "common/pool/pool.h"

extern const up_backend up_embedded_backend;
