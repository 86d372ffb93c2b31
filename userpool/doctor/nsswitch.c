/* Checks that lookups reach the NSS module, and only after the host's own files. */
#include <string.h>

#include "common/base/lines.h"
#include "common/host/sources.h"
#include "userpool/doctor/checks.h"

#define NSSWITCH_FILE "/etc/nsswitch.conf"

static const up_finding_kind unlisted = {
    "nss-unlisted", UP_FAULT,
    "Run '" UP_LIBEXEC_DIR "/userpool-setup enable', or put userpool last on the {} line."
};
static const up_finding_kind unreached = { "nss-unreached", UP_FAULT,
                                           "Take that action out of the {} line." };
static const up_finding_kind too_early = { "nss-before-files", UP_WARNING,
                                           "Put userpool last on the {} line." };

static const up_finding_kind unmerged = {
    "nss-unmerged", UP_WARNING,
    "Put '" UP_MEMBERS_SOURCE
    " [SUCCESS=merge]' right before files on the group line, or run: " UP_LIBEXEC_DIR
    "/userpool-setup enable"
};
static const up_finding_kind cached = {
    "nss-members-cached", UP_WARNING,
    "Set 'enable-cache group no' in /etc/nscd.conf, and restart nscd."
};

/* The words after the colon, of which the first may be "". There are none only if the database has
 * no line. Of several lines for one database, glibc takes the last. */
static up_strings sources_of(const up_lines *lines, const char *database)
{
    const up_strings *found = NULL;
    for (size_t i = 0; i < lines->count; i++) {
        const char *first = up_strings_at(&lines->items[i], 0);
        if (strcspn(first, ":") == strlen(database) && up_text_starts(first, database))
            found = &lines->items[i];
    }
    up_strings sources = { 0 };
    for (size_t i = 0; found && i < found->count; i++) {
        const char *word = found->items[i] + (i == 0 ? strlen(database) : 0);
        up_strings_add(&sources, word + (*word == ':'));
    }
    return sources;
}

/* Whether an action, such as [NOTFOUND=return], ends the search when its source lacks the name. */
static bool ends_search(const char *action)
{
    UP_AUTO(up_text) *lower = up_text_lower(action);
    UP_AUTO(up_text) *tight = up_text_replace(lower, " ", "");
    return (strstr(tight, "notfound=return") && !strstr(tight, "!notfound=return")) ||
           strstr(tight, "!success=return") || strstr(tight, "!unavail=return") ||
           strstr(tight, "!tryagain=return");
}

static void check_line(up_doctor *doctor, const char *database, const up_strings *sources)
{
    if (!up_strings_have(sources, "userpool")) {
        up_doctor_find(doctor, &unlisted, database, "The %s line of %s lacks userpool.", database,
                       NSSWITCH_FILE);
        return;
    }

    bool after_files = false;
    for (size_t i = 0; !up_text_is(up_strings_at(sources, i), "userpool"); i++) {
        const char *word = up_strings_at(sources, i);
        after_files |= up_text_is(word, "files") || up_text_is(word, "compat");
        if (ends_search(word))
            up_doctor_find(doctor, &unreached, database,
                           "On the %s line of %s, %s ends a search before userpool is asked.",
                           database, NSSWITCH_FILE, word);
    }
    if (!after_files)
        up_doctor_find(doctor, &too_early, database,
                       "The %s line of %s asks the pool before the host's own files.", database,
                       NSSWITCH_FILE);
}

static bool gives_local_groups(const up_settings *settings)
{
    for (size_t i = 0; i < settings->local_groups.count; i++)
        if (settings->local_groups.items[i].list.count > 0)
            return true;
    return false;
}

#define UNLISTED_MEMBERS                                                                        \
    "the groups that [local_groups] gives do not list their pool members. polkit goes by that " \
    "list."

static void check_members(up_doctor *doctor)
{
    if (!up_members_source_is_merged())
        up_doctor_find(doctor, &unmerged, NULL,
                       "The group line of %s lacks the merge, so " UNLISTED_MEMBERS, NSSWITCH_FILE);
    else if (up_nscd_caches("group"))
        up_doctor_find(doctor, &cached, NULL, "nscd answers group lookups, so " UNLISTED_MEMBERS);
}

void up_check_nsswitch(up_doctor *doctor)
{
    static const char *const databases[] = { "passwd", "group", "initgroups" };
    UP_AUTO(up_lines) lines = up_lines_read(NSSWITCH_FILE);
    for (size_t i = 0; i < UP_COUNT(databases); i++) {
        UP_AUTO(up_strings) sources = sources_of(&lines, databases[i]);
        /* Without a line of its own, initgroups follows the group line. */
        if (sources.count > 0 || !up_text_is(databases[i], "initgroups"))
            check_line(doctor, databases[i], &sources);
        if (up_text_is(databases[i], "group") && up_strings_have(&sources, "userpool") &&
            doctor->settings && gives_local_groups(doctor->settings))
            check_members(doctor);
    }
}
