#include "common/host/pwquality.h"

#include <pwquality.h>

#include "common/base/library.h"
#include "common/base/text.h"
#include "common/host/pam_stack.h"
#include "common/rules/password_dictionary.h"

#define FUNCTIONS(X)              \
    X(pwquality_default_settings) \
    X(pwquality_free_settings)    \
    X(pwquality_read_config)      \
    X(pwquality_set_option)       \
    X(pwquality_get_int_value)    \
    X(pwquality_get_str_value)    \
    X(pwquality_check)            \
    X(pwquality_strerror)

static struct {
    FUNCTIONS(UP_LIBRARY_MEMBER)
} library;

static void pwquality_settings_t_release(pwquality_settings_t **rules)
{
    if (*rules)
        library.pwquality_free_settings(UP_TAKE(*rules));
}

/* Returns the lines that could refuse a pool user's new password, whatever their module. */
static up_pam_veto_list lines_in_force(const char *service)
{
    up_pam_veto_list lines = { 0 };
    up_pam_add_vetoes("passwd", "password", &lines);
    up_pam_add_vetoes(service, "password", &lines);
    return lines;
}

static bool is_on(pwquality_settings_t *rules, int setting)
{
    int value = 0;
    return library.pwquality_get_int_value(rules, setting, &value) == 0 && value != 0;
}

/* Leaves *ret_rules NULL if the line is another module's, or if its rules are not enforced or apply
 * to local users only. */
static up_error read_rules(const up_pam_veto *line, pwquality_settings_t **ret_rules)
{
    if (!up_text_is(line->module, "pam_pwquality.so"))
        return UP_OK;

    static const char *const names[] = { FUNCTIONS(UP_LIBRARY_NAME) NULL };
    up_error error = up_library_load("libpwquality.so.1", names, &library);
    if (error != UP_OK)
        return error;
    UP_AUTO(pwquality_settings_t) *rules = library.pwquality_default_settings();
    if (!rules)
        return up_fail(UP_INTERNAL, "libpwquality is out of memory");

    /* Errors are ignored, because pam_pwquality also carries on with whatever it could read, and
     * has arguments that the library does not know. */
    (void)library.pwquality_read_config(rules, NULL, NULL);
    for (size_t i = 0; i < line->arguments.count; i++)
        (void)library.pwquality_set_option(rules, line->arguments.items[i]);
    if (is_on(rules, PWQ_SETTING_ENFORCING) && !is_on(rules, PWQ_SETTING_LOCAL_USERS))
        *ret_rules = UP_TAKE(rules);
    return UP_OK;
}

up_error up_pwquality_check(const char *service, const char *user, const char *previous,
                            const char *password)
{
    UP_AUTO(up_pam_veto_list) lines = lines_in_force(service);
    for (size_t i = 0; i < lines.count; i++) {
        UP_AUTO(pwquality_settings_t) *rules = NULL;
        up_error error = read_rules(&lines.items[i], &rules);
        if (error != UP_OK)
            return error;

        void *detail = NULL;
        char reason[PWQ_MAX_ERROR_MESSAGE_LEN];
        int score = rules ? library.pwquality_check(rules, password, previous, user, &detail) : 0;
        if (score < 0)
            return up_fail(UP_INVALID_PASSWORD, "BAD PASSWORD: %s",
                           library.pwquality_strerror(reason, sizeof reason, score, detail));
    }
    return UP_OK;
}

static up_error check_dictionary(pwquality_settings_t *rules)
{
    const char *path = NULL;
    UP_AUTO(up_dictionary) dictionary = { 0 };
    (void)library.pwquality_get_str_value(rules, PWQ_SETTING_DICT_PATH, &path);
    return is_on(rules, PWQ_SETTING_DICT_CHECK) ? up_dictionary_open(path, &dictionary) : UP_OK;
}

up_error up_pwquality_check_setup(const char *service)
{
    UP_AUTO(up_pam_veto_list) lines = lines_in_force(service);
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < lines.count; i++) {
        UP_AUTO(pwquality_settings_t) *rules = NULL;
        error = read_rules(&lines.items[i], &rules);
        if (rules)
            error = check_dictionary(rules);
    }
    return error;
}
