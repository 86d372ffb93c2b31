/* The steps of setup that concern this host. */
#pragma once

#include "userpool/setup/setup.h"

/* These ask the admin or inspect the host, and change only the draft. */
up_error up_setup_choose_pool(up_setup *setup);
up_error up_setup_choose_credentials(up_setup *setup);
up_error up_setup_choose_groups(up_setup *setup);
up_error up_setup_offer_drop_in(up_setup *setup);

/* These change the host. */
up_error up_setup_save(up_setup *setup);
up_error up_setup_sync(up_setup *setup);
up_error up_setup_limit_lastlog(up_setup *setup);
up_error up_setup_link_drop_in(up_setup *setup);
