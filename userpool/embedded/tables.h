/* The tables of calls by which the tool reaches the embedded pool. */
#pragma once

#include "userpool/pool/tables.h"

extern const up_admin_ops up_embedded_admin_ops;
extern const up_import_ops up_embedded_import_ops;
