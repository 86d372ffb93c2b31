/* The steps of setup that decide login names. They run before the first sync assigns any. */
#pragma once

#include "userpool/setup/setup.h"

/* Asks for login_domains, if usernames may be email addresses. */
up_error up_setup_choose_domains(up_setup *setup);

/* Finds out whether users can choose their own addresses, and adapts the draft to that. */
up_error up_setup_judge_addresses(up_setup *setup);

/* Writes the login names that no user can have chosen to the pool. */
up_error up_setup_record_names(up_setup *setup);
