/* Checks the settings with which sshd refuses or admits a user without asking PAM. */
#include <fnmatch.h>
#include <grp.h>
#include <pwd.h>
#include <string.h>

#include "common/base/memory.h"
#include "userpool/directory/accounts.h"
#include "userpool/doctor/checks.h"
#include "userpool/doctor/listeners.h"

#define THEN_RELOAD " in /etc/ssh/sshd_config or sshd_config.d, and reload sshd."
#define TURN_ON "Set 'KbdInteractiveAuthentication yes'" THEN_RELOAD

static const up_finding_kind absent = { "sshd-absent", UP_WARNING,
                                        "For logins over SSH, install openssh-server." };
static const up_finding_kind stopped = { "sshd-stopped", UP_WARNING,
                                         "Start it, as with: systemctl start sshd" };
static const up_finding_kind broken = {
    "sshd-broken", UP_FAULT, "Mend what 'sshd -t' reports, or sshd will not start again."
};
static const up_finding_kind without_pam = { "sshd-without-pam", UP_FAULT,
                                             "Set 'UsePAM yes'" THEN_RELOAD };
static const up_finding_kind back_door = {
    "sshd-takes-passwords", UP_WARNING,
    "If only keys are meant to work, set 'KbdInteractiveAuthentication no'" THEN_RELOAD
};
static const up_finding_kind one_answer = { "sshd-one-answer", UP_WARNING, TURN_ON };
static const up_finding_kind keys_only = { "sshd-keys-only", UP_WARNING,
                                           "Give users keys; or, for passwords: " TURN_ON };
static const up_finding_kind no_keys = { "sshd-ignores-keys", UP_WARNING,
                                         "Have your own command call 'userpool authorized-keys' "
                                         "too; or, without one, run: " UP_LIBEXEC_DIR
                                         "/userpool-setup-sshd enable" };
static const up_finding_kind refuses = { "sshd-refuses-user", UP_FAULT, "Change {}" THEN_RELOAD };
static const up_finding_kind by_address = {
    "sshd-limits-addresses", UP_WARNING,
    "If the user's address is the trouble, change {}" THEN_RELOAD
};

static bool is_on(const up_doctor *doctor, const char *keyword)
{
    return up_text_is(up_sshd_value(&doctor->sshd, keyword), "yes");
}

static void check_listening(up_doctor *doctor)
{
    const json_t *addresses = json_object_get(doctor->sshd.values, "listenaddress");
    for (size_t i = 0; i < json_array_size(addresses); i++) {
        const char *port = strrchr(up_json_text_at(addresses, i), ':');
        if (port && up_port_is_listening(port + 1))
            return;
    }
    up_doctor_find(doctor, &stopped, NULL, "Nothing listens on sshd's port %s.",
                   up_sshd_value(&doctor->sshd, "port"));
}

static void check_methods(up_doctor *doctor)
{
    bool relays_prompts = is_on(doctor, "kbdinteractiveauthentication");
    bool takes_password = is_on(doctor, "passwordauthentication");
    if (!is_on(doctor, "usepam"))
        up_doctor_find(doctor, &without_pam, NULL,
                       "sshd does not use PAM, so no pool user's password works, and a disabled "
                       "user's key does.");
    else if (relays_prompts && !takes_password)
        up_doctor_find(doctor, &back_door, NULL,
                       "PasswordAuthentication is off, but keyboard-interactive is on, and takes "
                       "passwords all the same, those of local users too.");
    else if (!relays_prompts && takes_password)
        up_doctor_find(
            doctor, &one_answer, NULL,
            "Keyboard-interactive is off, so sshd relays no prompts: a first login needs "
            "a terminal and a second connection, and no code can be asked for.");
    else if (!relays_prompts)
        up_doctor_find(doctor, &keys_only, NULL, "sshd takes no passwords.");
}

static void check_keys(up_doctor *doctor)
{
    const json_t *words = json_object_get(doctor->sshd.values, "authorizedkeyscommand");
    if (!doctor->pool || up_json_lists(words, "authorized-keys"))
        return;
    bool has_keys = false;
    (void)up_accounts_have_keys(&doctor->pool->directory, doctor->user, &has_keys);
    if (has_keys)
        up_doctor_find(doctor, &no_keys, NULL,
                       "The pool holds SSH keys, but sshd's AuthorizedKeysCommand is %s.",
                       up_json_text_at(words, 0));
}

void up_check_sshd(up_doctor *doctor)
{
    const up_sshd_config *sshd = &doctor->sshd;
    if (!sshd->program) {
        up_doctor_find(doctor, &absent, NULL, "sshd is not installed.");
    } else if (sshd->values) {
        check_listening(doctor);
        check_methods(doctor);
        check_keys(doctor);
    } else if (strstr(sshd->complaint, "Missing privilege separation directory")) {
        /* That folder is created when the sshd service starts. */
        up_doctor_find(doctor, &stopped, NULL,
                       "sshd is not running, and does not show its settings until it is.");
    } else {
        up_doctor_find(doctor, &broken, NULL, "sshd -T fails: %s", sshd->complaint);
    }
}

/* sshd's patterns have only the wildcards * and ?, so a [ is escaped. */
static bool matches(const char *pattern, size_t length, const char *name)
{
    UP_AUTO(up_text) *part = up_text_slice(pattern, length);
    UP_AUTO(up_text) *plain = up_text_replace(part, "[", "[[]");
    return fnmatch(plain, name, FNM_NOESCAPE) == 0;
}

typedef struct {
    const char *keyword;
    bool of_users; /* then a pattern may be USER@HOST */
    bool allows;
} name_list;

static const name_list name_lists[] = {
    { "DenyUsers", .of_users = true },
    { "AllowUsers", .of_users = true, .allows = true },
    { "DenyGroups", .allows = false },
    { "AllowGroups", .allows = true },
};

static void check_list(up_doctor *doctor, const name_list *list, const json_t *names)
{
    UP_AUTO(up_text) *keyword = up_text_lower(list->keyword);
    const json_t *patterns = json_object_get(doctor->sshd.values, keyword);
    const char *anywhere = NULL;
    UP_AUTO(up_buffer) places = { 0 };
    for (size_t i = 0; i < json_array_size(patterns); i++) {
        const char *pattern = up_json_text_at(patterns, i);
        const char *at = list->of_users ? strrchr(pattern, '@') : NULL;
        size_t length = at ? (size_t)(at - pattern) : strlen(pattern);
        for (size_t n = 0; n < json_array_size(names); n++) {
            if (!matches(pattern, length, up_json_text_at(names, n)))
                continue;
            if (!at || up_text_is(at, "@*"))
                anywhere = pattern;
            else
                up_buffer_format(&places, " %s", at + 1);
        }
    }

    if (anywhere && !list->allows)
        up_doctor_find(doctor, &refuses, list->keyword, "sshd refuses %s: %s has %s.", doctor->user,
                       list->keyword, anywhere);
    else if (!anywhere && places.length)
        up_doctor_find(doctor, &by_address, list->keyword, "By %s, sshd %s from:%s", list->keyword,
                       list->allows ? "admits this user only" : "refuses this user", places.bytes);
    else if (!anywhere && list->allows && patterns)
        up_doctor_find(doctor, &refuses, list->keyword, "sshd refuses %s: nothing in %s fits.",
                       doctor->user, list->keyword);
}

static json_t *group_names(const char *user, gid_t primary)
{
    int count = 0;
    (void)getgrouplist(user, primary, &(gid_t){ 0 }, &count);
    gid_t *gids = up_resize(NULL, (size_t)count + 1, sizeof *gids);
    if (getgrouplist(user, primary, gids, &count) < 0)
        count = 0;

    json_t *names = json_array();
    for (int i = 0; i < count; i++) {
        const struct group *group = getgrgid(gids[i]);
        if (group)
            json_array_append_new(names, json_string_nocheck(group->gr_name));
    }
    up_free(gids);
    return names;
}

void up_check_sshd_user(up_doctor *doctor)
{
    const struct passwd *entry = getpwnam(doctor->user);
    if (!entry)
        return;
    if (entry->pw_uid == 0 && up_text_is(up_sshd_value(&doctor->sshd, "permitrootlogin"), "no"))
        up_doctor_find(doctor, &refuses, "PermitRootLogin", "sshd refuses root.");

    UP_AUTO(json_t) *groups = group_names(doctor->user, entry->pw_gid);
    UP_AUTO(json_t) *users = json_pack("[s]", doctor->user);
    for (size_t i = 0; i < UP_COUNT(name_lists); i++)
        check_list(doctor, &name_lists[i], name_lists[i].of_users ? users : groups);
}
