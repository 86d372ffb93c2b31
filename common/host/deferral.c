#include "common/host/deferral.h"

#include "common/base/lines.h"
#include "common/host/pam_stack.h"
#include "common/host/sudoers.h"

/* These programs call pam_acct_mgmt() after authenticating, and pam_chauthtok() if it asks for
 * that. */
static const char able_to_defer[] = "su, su-l, sudo, sudo-i";

up_text *up_deferral_other_factor(const char *service)
{
    UP_AUTO(json_t) *vetoes = up_pam_vetoes(service, "auth");
    for (size_t i = 0; i < json_array_size(vetoes); i++) {
        const json_t *veto = json_array_get(vetoes, i);
        const char *module = up_json_text(veto, "module");
        if (up_json_flag(veto, "userpool_is_asked") && up_pam_checks_secret(module))
            return up_text_copy(module);
    }
    return NULL;
}

/* Whether this stack succeeds when pam_userpool does, and fails when it does not. */
static bool userpool_decides(const char *service, const char *type)
{
    return up_pam_predict(service, type, true).admitted &&
           !up_pam_predict(service, type, false).admitted;
}

/* Whether sudo has a source besides its files, such as LDAP, whose Defaults cannot be read here. */
static bool sudo_has_other_sources(void)
{
    UP_AUTO(json_t) *lines = up_lines_read("/etc/nsswitch.conf");
    for (size_t i = 0; i < json_array_size(lines); i++) {
        const json_t *line = json_array_get(lines, i);
        UP_AUTO(up_text) *name = up_text_lower(up_line_word(line, 0));
        if (up_text_starts(name, "sudoers:") &&
            (json_array_size(line) != 2 || !up_text_is(name, "sudoers:") ||
             !up_text_is(up_line_word(line, 1), "files")))
            return true;
    }
    return false;
}

static bool may_skip_account_check(const char *service)
{
    return up_pam_may_overrule(service, "account") ||
           (up_text_starts(service, "sudo") &&
            (sudo_has_other_sources() || up_sudoers_may_turn_off("pam_acct_mgmt")));
}

bool up_deferral_applies(const up_settings *settings, const char *service, bool caller_is_setuid)
{
    if (up_json_lists(settings->defer_password_change, service))
        return true;
    /* The caller must be setuid, as su and sudo are. A server that runs as root may use their PAM
     * service name and never call pam_acct_mgmt(). */
    UP_AUTO(json_t) *able = up_json_split(able_to_defer);
    UP_AUTO(up_text) *factor =
        caller_is_setuid && up_json_lists(able, service) ? up_deferral_other_factor(service) : NULL;
    return factor && userpool_decides(service, "account") &&
           userpool_decides(service, "password") && !may_skip_account_check(service);
}
