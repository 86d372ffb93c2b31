/* The tables of calls by which the tool reaches Cognito. */
#pragma once

#include "userpool/pool/tables.h"

extern const up_admin_ops up_cognito_admin_ops;
extern const up_replication_ops up_cognito_replication_ops;
