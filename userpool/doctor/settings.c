/* Checks the settings, and the files and programs that they name. */
#include <string.h>

#include "common/base/paths.h"
#include "common/base/process.h"
#include "common/config/keys.h"
#include "common/messages/template.h"
#include "userpool/doctor/checks.h"

static const up_finding_kind invalid = {
    "settings-invalid", UP_FAULT,
    "Mend " UP_SETTINGS_FILE "; see userpool.conf(5). Until then every pool user is refused."
};
static const up_finding_kind no_file = { "settings-file-missing", UP_FAULT,
                                         "Put the file there, or change {} in " UP_SETTINGS_FILE
                                         "." };
static const up_finding_kind no_shell = { "default-shell-missing", UP_FAULT,
                                          "Install it, or change shell in [accounts]." };
static const up_finding_kind no_mailer = {
    "no-mailer", UP_WARNING,
    "Set smtp_url in [messages], or install a sendmail. Without either, hand over temporary "
    "passwords yourself."
};
static const up_finding_kind bad_program = {
    "program-untrusted", UP_FAULT,
    "{} must be executable, and it and the folders above it writable by root alone."
};
static const up_finding_kind bad_template = {
    "template-unusable", UP_FAULT, "Mend {} in [messages], or take it out for the default."
};

static const char *text_of(const up_key *key, const up_settings *settings)
{
    return key->kind == UP_KEY_TEXT ? *(char *const *)((const char *)settings + key->offset) : NULL;
}

static bool names_a_file(const up_key *key)
{
    return up_text_is(strrchr(key->name, '_'), "_file") || up_text_is(key->name, "ca_bundle");
}

static void check_program(up_doctor *doctor, const char *key, const char *path)
{
    up_error error = up_process_check_trusted(path);
    if (error != UP_OK)
        up_doctor_find(doctor, &bad_program, path, "%s: %s.", key, error->message);
    else if (access(path, X_OK) != 0)
        up_doctor_find(doctor, &bad_program, path, "%s: %s is not executable.", key, path);
}

void up_check_settings(up_doctor *doctor)
{
    up_error error = up_settings_load(&doctor->settings);
    if (error != UP_OK) {
        up_doctor_find_failure(doctor, &invalid, NULL, error);
        return;
    }
    if (access(doctor->settings->shell, X_OK) != 0)
        up_doctor_find(doctor, &no_shell, NULL, "The default shell %s cannot be run.",
                       doctor->settings->shell);
    if (!doctor->user && doctor->settings->create_home)
        check_program(doctor, "create_home", doctor->settings->create_home);
    for (const up_key *key = up_keys; !doctor->user && key->name; key++) {
        const char *path = text_of(key, doctor->settings);
        if (path && names_a_file(key) && access(path, R_OK) != 0)
            up_doctor_find(doctor, &no_file, key->name, "%s: %s: %s.", key->name, path,
                           strerror(errno));
    }
}

static void check_template(up_doctor *doctor, const char *key, const char *setting)
{
    UP_AUTO(up_text) *template = NULL;
    up_error error = up_template_load(setting, &template);
    if (error != UP_OK)
        up_doctor_find(doctor, &bad_template, key, "%s: %s.", key, error->message);
    else if (!strstr(template, UP_SECRET_PLACEHOLDER))
        up_doctor_find(doctor, &bad_template, key, "%s has no %s for the password or code.", key,
                       UP_SECRET_PLACEHOLDER);
}

void up_check_messages(up_doctor *doctor)
{
    const up_settings *settings = doctor->settings;
    /* A remote pool sends its own messages and runs its own triggers. */
    if (up_settings_pool_is_remote(settings))
        return;

    if (!settings->smtp_url && access(settings->sendmail, F_OK) != 0)
        up_doctor_find(doctor, &no_mailer, NULL,
                       "Invitations and codes cannot be mailed: there is no smtp_url and no %s.",
                       settings->sendmail);
    else if (!settings->smtp_url)
        check_program(doctor, "sendmail", settings->sendmail);

    for (const up_key *key = up_keys; key->name; key++) {
        const char *value = text_of(key, settings);
        if (value && up_text_is(key->section, "triggers") && value != settings->create_home)
            check_program(doctor, key->name, value);
        else if (value && key->fallback && strstr(key->fallback, UP_SECRET_PLACEHOLDER))
            check_template(doctor, key->name, value);
    }
}
