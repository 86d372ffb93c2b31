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

/* The words after the colon. Of several lines for one database, glibc takes the last. */
static json_t *sources_of(const json_t *lines, const char *database)
{
    const json_t *found = NULL;
    for (size_t i = 0; i < json_array_size(lines); i++) {
        const char *first = up_line_word(json_array_get(lines, i), 0);
        if (strcspn(first, ":") == strlen(database) && up_text_starts(first, database))
            found = json_array_get(lines, i);
    }
    json_t *sources = found ? json_array() : NULL;
    for (size_t i = 0; i < json_array_size(found); i++) {
        const char *word = up_line_word(found, i) + (i == 0 ? strlen(database) : 0);
        json_array_append_new(sources, json_string_nocheck(word + (*word == ':')));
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

static void check_line(up_doctor *doctor, const char *database, const json_t *sources)
{
    if (!up_json_lists(sources, "userpool")) {
        up_doctor_find(doctor, &unlisted, database, "The %s line of %s lacks userpool.", database,
                       NSSWITCH_FILE);
        return;
    }

    bool after_files = false;
    for (size_t i = 0; !up_text_is(up_line_word(sources, i), "userpool"); i++) {
        const char *word = up_line_word(sources, i);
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
    const char *group = NULL;
    json_t *names = NULL;
    json_object_foreach(settings->local_groups, group, names)
        if (json_array_size(names) > 0)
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
    UP_AUTO(json_t) *lines = up_lines_read(NSSWITCH_FILE);
    for (size_t i = 0; i < UP_COUNT(databases); i++) {
        UP_AUTO(json_t) *sources = sources_of(lines, databases[i]);
        /* Without a line of its own, initgroups follows the group line. */
        if (sources || !up_text_is(databases[i], "initgroups"))
            check_line(doctor, databases[i], sources);
        if (up_text_is(databases[i], "group") && up_json_lists(sources, "userpool") &&
            doctor->settings && gives_local_groups(doctor->settings))
            check_members(doctor);
    }
}
