/* Warns of what stops working when a user's address or number is deleted. */
#pragma once

#include "userpool/pool/tables.h"

/* Call this after a change has succeeded. It adds a notice for each second factor or way of signing
 * in that has nowhere left to send its codes. */
void up_contacts_review(up_pool *pool, const json_t *request, const up_account *account);
