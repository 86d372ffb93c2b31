/* Opens the pool for the tool, with the tables of admin operations, import and replication. */
#pragma once

#include "common/pool/open.h"
#include "userpool/pool/tables.h"

/* Creates the database if there is none. */
up_error up_pool_open_or_create(up_pool **ret_pool);

/* Fails if there is no database. */
up_error up_pool_open_existing(up_pool **ret_pool);

/* For a diagnosis: the database can only be read. */
up_error up_pool_open_to_read(up_pool **ret_pool);
