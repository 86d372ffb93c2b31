/* What stops working when a user's address or number is deleted. Both pools allow that. */
#pragma once

#include "userpool/pool/tables.h"

/* After a change that succeeded. Adds a notice for each second factor or sign-in that it leaves
 * with nowhere to send its codes. */
void up_contacts_review(up_pool *pool, const json_t *request, const up_account *account);
