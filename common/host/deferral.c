#include "common/host/deferral.h"

#include "common/base/lines.h"
#include "common/host/pam_stack.h"
#include "common/host/sudoers.h"

/* These programs call pam_acct_mgmt() after authenticating, and pam_chauthtok() if it asks for
 * that. */
static const char able_to_defer[] = "su, su-l, sudo, sudo-i";

up_text *up_deferral_other_factor(const char *service)
{
    UP_AUTO(up_pam_veto_list) vetoes = { 0 };
    up_pam_add_vetoes(service, "auth", &vetoes);
    for (size_t i = 0; i < vetoes.count; i++) {
        const up_pam_veto *veto = &vetoes.items[i];
        if (veto->userpool_is_asked && up_pam_checks_secret(veto->module))
            return up_text_copy(veto->module);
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
    UP_AUTO(up_lines) lines = up_lines_read("/etc/nsswitch.conf");
    for (size_t i = 0; i < lines.count; i++) {
        const up_strings *line = &lines.items[i];
        UP_AUTO(up_text) *name = up_text_lower(up_strings_at(line, 0));
        if (up_text_starts(name, "sudoers:") &&
            (line->count != 2 || !up_text_is(name, "sudoers:") ||
             !up_text_is(up_strings_at(line, 1), "files")))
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
    if (up_strings_have(&settings->defer_password_change, service))
        return true;
    /* The caller must be setuid, as su and sudo are. A server that runs as root may use their PAM
     * service name and never call pam_acct_mgmt(). */
    UP_AUTO(up_strings) able = up_strings_split(able_to_defer);
    UP_AUTO(up_text) *factor = caller_is_setuid && up_strings_have(&able, service)
                                   ? up_deferral_other_factor(service)
                                   : NULL;
    return factor && userpool_decides(service, "account") &&
           userpool_decides(service, "password") && !may_skip_account_check(service);
}
