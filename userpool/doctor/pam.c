/* Checks that each PAM service calls pam_userpool.so, and abides by its verdict. */
#include <glob.h>
#include <string.h>

#include "common/host/deferral.h"
#include "common/host/pam_stack.h"
#include "common/host/pwquality.h"
#include "common/rules/password_dictionary.h"
#include "userpool/doctor/callers.h"
#include "userpool/doctor/checks.h"

#define AS_IN_MANUAL "give the {} stack in /etc/pam.d the lines of pam_userpool(8)."

static const up_finding_kind not_asked = { "pam-not-asked", UP_FAULT,
                                           "Run '" UP_LIBEXEC_DIR
                                           "/userpool-setup enable', or " AS_IN_MANUAL };
static const up_finding_kind overruled = { "pam-refusal-ignored", UP_FAULT,
                                           "Run 'pam-auth-update --force', or " AS_IN_MANUAL };
static const up_finding_kind blocked = { "pam-always-refuses", UP_FAULT,
                                         "Run 'pam-auth-update --force', or " AS_IN_MANUAL };
static const up_finding_kind uncounted = {
    "pam-faillock-skipped", UP_WARNING,
    "Put pam_userpool.so after pam_faillock's preauth line and before its authfail line, with "
    "auth_err=bad in its control, as in pam_userpool(8)."
};
static const up_finding_kind no_service = { "pam-no-such-service", UP_WARNING,
                                            "Check the name: ls /etc/pam.d" };

static const up_finding_kind early_change = {
    "pam-change-before-factor", UP_WARNING,
    "In that service's auth stack, put {} before pam_userpool.so, with the control requisite."
};

#define MEND_DICTIONARY                                                              \
    "Install libpwquality and cracklib's dictionary. On Debian this rebuilds that: " \
    "update-cracklib"

static const up_finding_kind no_pwquality = { "pwquality-unusable", UP_FAULT, MEND_DICTIONARY };
static const up_finding_kind no_dictionary = { "dictionary-unusable", UP_WARNING, MEND_DICTIONARY };

enum { AUTH = 1, ACCOUNT = 2, PASSWORD = 4, SESSION = 8, ALL = 15 };

static const struct {
    int bit;
    const char *name;
    const char *if_not_asked;
} types[] = {
    { AUTH, "auth", "no pool user's password works" },
    { ACCOUNT, "account", "a disabled user's keys and jobs are not stopped" },
    { PASSWORD, "password", "no pool user can change a password" },
    { SESSION, "session", "no home is made" },
};

typedef struct {
    const char *name;
    int types; /* the stacks that the service uses */
} service;

static const service usual_services[] = {
    { "login", ALL },       { "su", ALL },       { "sudo", AUTH | ACCOUNT },
    { "passwd", PASSWORD }, { "cron", ACCOUNT }, { "crond", ACCOUNT },
};

/* The names of the services that have each kind of problem. Services mostly include the same file,
 * so they are reported in one finding. */
typedef struct {
    up_buffer not_asked, overruled, blocked, uncounted;
} troubles;

static void troubles_release(troubles *found)
{
    up_buffer_release(&found->not_asked);
    up_buffer_release(&found->overruled);
    up_buffer_release(&found->blocked);
    up_buffer_release(&found->uncounted);
}

static void try_stack(const service *row, size_t type, troubles *found)
{
    if (!(row->types & types[type].bit))
        return;
    up_pam_outcome granted = up_pam_predict(row->name, types[type].name, true);
    up_pam_outcome refused = up_pam_predict(row->name, types[type].name, false);
    up_buffer *list = NULL;
    if (!granted.asked)
        list = &found->not_asked;
    else if (!granted.admitted)
        list = &found->blocked;
    else if (refused.admitted && types[type].bit != SESSION)
        list = &found->overruled;
    else if (types[type].bit == AUTH && up_pam_skips_faillock(row->name))
        list = &found->uncounted;
    if (list)
        up_buffer_format(list, "%s%s", list->length ? ", " : "", row->name);
}

static const service *usual_service(const up_doctor *doctor)
{
    static const service ssh = { NULL, ALL };
    for (size_t i = 0; i < UP_COUNT(usual_services); i++)
        if (up_text_is(usual_services[i].name, doctor->service))
            return &usual_services[i];
    return up_text_is(doctor->service, up_sshd_service(&doctor->sshd)) ? &ssh : NULL;
}

/* For a service that is not in the table, only the auth and account stacks are checked. */
static service service_asked_about(const up_doctor *doctor)
{
    const service *usual = usual_service(doctor);
    return (service){ doctor->service, usual ? usual->types : AUTH | ACCOUNT };
}

static void try_services(const up_doctor *doctor, size_t type, troubles *found)
{
    const service first = doctor->user ? service_asked_about(doctor)
                                       : (service){ up_sshd_service(&doctor->sshd), ALL };
    if (doctor->user || up_pam_service_exists(first.name))
        try_stack(&first, type, found);
    for (size_t i = 0; !doctor->user && i < UP_COUNT(usual_services); i++)
        if (up_pam_service_exists(usual_services[i].name))
            try_stack(&usual_services[i], type, found);
}

static void check_order(up_doctor *doctor, const char *name)
{
    UP_AUTO(up_text) *factor = up_deferral_other_factor(name);
    if (!factor || up_text_is(factor, "pam_deny.so"))
        return;
    bool defers = up_deferral_applies(doctor->settings, name, true);
    if (!defers || up_settings_pool_is_remote(doctor->settings))
        up_doctor_find(doctor, &early_change, factor,
                       "In the auth stack of %s, %s even if %s then refuses the login.", name,
                       defers ? "a password is reset by code"
                              : "a password is changed or an authenticator set up",
                       factor);
}

/* Skips the common-* files, which other services include, and backups, whose names have a dot or a
 * tilde. */
static void check_order_everywhere(up_doctor *doctor)
{
    UP_AUTO(json_t) *seen = json_array();
    glob_t files = { 0 };
    (void)glob("{/etc,/usr/lib}/pam.d/*", GLOB_BRACE, NULL, &files);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        const char *name = basename(files.gl_pathv[i]);
        if (!up_text_starts(name, "common-") && !strpbrk(name, ".~") && !up_json_lists(seen, name))
            check_order(doctor, name);
        json_array_append_new(seen, json_string(name));
    }
    globfree(&files);
}

static void check_changes(up_doctor *doctor)
{
    up_error error = up_pwquality_check_setup(doctor->user ? doctor->service : "passwd");
    if (error != UP_OK)
        up_doctor_find(doctor, &no_pwquality, NULL,
                       "pam_pwquality is in use, but no one can choose a password: %s.",
                       error->message);
    if (!doctor->settings)
        return;

    UP_AUTO(up_dictionary) dictionary = { 0 };
    error =
        doctor->settings->refuse_common_passwords && !up_settings_pool_is_remote(doctor->settings)
            ? up_dictionary_open(NULL, &dictionary)
            : UP_OK;
    if (error != UP_OK)
        up_doctor_find(doctor, &no_dictionary, NULL,
                       "refuse_common_passwords lets most dictionary words pass: %s.",
                       error->message);
    if (doctor->user)
        check_order(doctor, doctor->service);
    else
        check_order_everywhere(doctor);
}

void up_check_pam(up_doctor *doctor)
{
    if (doctor->user && !up_pam_service_exists(doctor->service))
        up_doctor_find(doctor, &no_service, NULL,
                       "There is no /etc/pam.d/%s, so the stacks of \"other\" apply.",
                       doctor->service);

    for (size_t type = 0; type < UP_COUNT(types); type++) {
        const char *name = types[type].name;
        UP_AUTO(troubles) found = { 0 };
        try_services(doctor, type, &found);
        if (found.not_asked.length)
            up_doctor_find(doctor, &not_asked, name,
                           "The %s stack of %s never reaches pam_userpool.so, so %s.", name,
                           found.not_asked.bytes, types[type].if_not_asked);
        if (found.overruled.length)
            up_doctor_find(doctor, &overruled, name,
                           "The %s stack of %s succeeds even when pam_userpool.so refuses.", name,
                           found.overruled.bytes);
        if (found.blocked.length)
            up_doctor_find(doctor, &blocked, name,
                           "The %s stack of %s fails even when pam_userpool.so agrees.", name,
                           found.blocked.bytes);
        if (found.uncounted.length)
            up_doctor_find(doctor, &uncounted, NULL,
                           "The auth stack of %s has pam_faillock.so, but does not let it count "
                           "and lock pool users.",
                           found.uncounted.bytes);
    }
    check_changes(doctor);
    up_doctor_check_trusted_callers(doctor);
    /* The usual services run as root, and so are always trusted. */
    if (doctor->user && !usual_service(doctor))
        up_doctor_check_caller(doctor);
}
