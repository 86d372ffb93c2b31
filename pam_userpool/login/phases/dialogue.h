/* The dialogue of a sign-in: the password prompt, and then whatever challenges the pool sets. Each
 * step is taken by one of the sign-in methods. */
#pragma once

#include "pam_userpool/login/methods/method.h"

/* Goes on until the user is signed in, or the next challenge would change the account. */
up_error up_dialogue_begin(up_login *login, up_question question);

/* The method that answers the open challenge. NULL if the user is signed in, or none can. */
const up_method *up_dialogue_next_method(const up_login *login);

/* Tells the user why the next prompts come, if the open challenge needs that. */
void up_dialogue_announce_change(const up_login *login);

/* Answers all the remaining challenges, and checks the access rules once more. */
up_error up_dialogue_finish(up_login *login);
