/* The steps of setup that concern the Cognito pool. */
#pragma once

#include "userpool/setup/setup.h"

/* These ask the admin or inspect the pool, and change only the draft. */
up_error up_setup_describe_pool(up_setup *setup);
up_error up_setup_choose_client(up_setup *setup);
up_error up_setup_offer_attributes(up_setup *setup);
up_error up_setup_offer_groups(up_setup *setup);
up_error up_setup_review(up_setup *setup);

/* These change the pool. */
up_error up_setup_add_attributes(up_setup *setup);
up_error up_setup_create_groups(up_setup *setup);
up_error up_setup_create_client(up_setup *setup);
