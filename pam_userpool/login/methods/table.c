#include "pam_userpool/login/methods/table.h"

/* One row for each method, which the file NAME.c defines as up_NAME_method. */
#define METHODS(ROW)   \
    ROW(password)      \
    ROW(sent_code)     \
    ROW(reset_code)    \
    ROW(choose_factor) \
    ROW(authenticator) \
    ROW(forced_change) \
    ROW(enrolment)

#define DECLARE(name) extern const up_method up_##name##_method;
#define ADDRESS(name) &up_##name##_method,
METHODS(DECLARE)
static const up_method *const methods[] = { METHODS(ADDRESS) };

const up_method *up_method_without_prompt(const up_login *login)
{
    for (size_t i = 0; i < UP_COUNT(methods); i++)
        if (methods[i]->is_only_way_in && methods[i]->is_only_way_in(login))
            return methods[i];
    return NULL;
}

void up_methods_show_hints(const up_login *login)
{
    for (size_t i = 0; i < UP_COUNT(methods); i++) {
        const char *hint = methods[i]->hint ? methods[i]->hint(login) : NULL;
        if (hint)
            up_say(&login->conversation, UP_TONE_INFO, hint);
    }
}

const up_method *up_method_for_first_answer(const up_login *login)
{
    for (size_t i = 0; i < UP_COUNT(methods); i++)
        if (methods[i]->is_chosen && methods[i]->is_chosen(login))
            return methods[i];
    return &up_password_method;
}

const up_method *up_method_for_challenge(up_challenge challenge)
{
    for (size_t i = 0; i < UP_COUNT(methods); i++)
        if (methods[i]->challenges & UP_CHALLENGE_BIT(challenge))
            return methods[i];
    return NULL;
}
