/* Checks that a login could create the user's home and subordinate ids. */
#include <sys/stat.h>

#include "common/directory/subids.h"
#include "common/host/pam_stack.h"
#include "common/rules/attributes.h"
#include "common/session/new_home.h"
#include "userpool/doctor/checks.h"

static const up_finding_kind bad_home = {
    "user-home", UP_FAULT,
    "Give the home to the user, and the folders above it to root; or set " UP_HOME_ATTRIBUTE "."
};
static const up_finding_kind no_home = {
    "user-home-missing", UP_FAULT,
    "Mend that, and the next login makes the home. Where root cannot write, make it on the file "
    "server, or have create_home in [triggers] do so."
};
static const up_finding_kind unfinished_home = {
    "user-home-unfinished", UP_WARNING,
    "Remove the home, so that the next login runs create_home again; or finish it, and then: rm {}"
};
static const up_finding_kind hidden_home = {
    "user-home-hidden", UP_WARNING,
    "Check as the user that it exists and is theirs. No login can make it or check its owner."
};
static const up_finding_kind no_subids = {
    "user-subordinate-ids", UP_WARNING,
    "Rootless containers need them. Mend that, and the next login gives them; or set "
    "subordinate_ids in [accounts] to another range, or to off."
};

/* A group search bit is taken to admit the user, since it may be the mask of an ACL. */
static bool is_closed_to_user(const up_home *home)
{
    struct stat status;
    if (stat(home->path, &status) != 0)
        return false;
    mode_t search = status.st_uid == home->uid ? S_IXUSR : S_IXGRP | S_IXOTH;
    return !S_ISDIR(status.st_mode) || !(status.st_mode & search);
}

static void check_home(up_doctor *doctor, const up_account *account)
{
    const up_settings *settings = doctor->pool->settings;
    const up_home home = up_new_home_of(settings, account);
    up_home_state state = UP_HOME_PRESENT;
    up_error error = up_home_inspect(&home, &state);
    if (error != UP_OK) {
        up_doctor_find_failure(doctor, &bad_home, NULL, error);
        return;
    }
    if (state == UP_HOME_HIDDEN || state == UP_HOME_UNREACHABLE) {
        up_doctor_find(doctor, state == UP_HOME_HIDDEN ? &hidden_home : &no_home, NULL,
                       "Sessions open, but %s.", up_home_explain_unreachable(&home)->message);
        return;
    }

    UP_AUTO(up_text) *note = NULL;
    UP_AUTO(up_text) *failure = up_new_home_last_failure(home.uid, state == UP_HOME_PRESENT, &note);
    error = state == UP_HOME_MISSING ? up_new_home_check_creatable(settings, &home) : UP_OK;
    if (error != UP_OK)
        up_doctor_find(doctor, &no_home, NULL,
                       "The home %s cannot be made, so sessions open without one: %s.", home.path,
                       error->message);
    else if (state == UP_HOME_MISSING && failure)
        up_doctor_find(doctor, &no_home, NULL, "The latest login could not make the home %s: %s",
                       home.path, failure);
    else if (failure)
        up_doctor_find(doctor, &unfinished_home, note, "The home %s may be unfinished: %s",
                       home.path, failure);
    else if (is_closed_to_user(&home))
        up_doctor_find(doctor, &bad_home, NULL, "The home %s is no folder that the user can enter.",
                       home.path);
}

void up_doctor_check_session(up_doctor *doctor, const up_account *account)
{
    if (!up_pam_lists(doctor->service, "session", "pam_userpool.so") &&
        !up_pam_lists(doctor->service, "account", "pam_userpool.so"))
        return;
    check_home(doctor, account);
    up_error error = up_subids_check_allocatable(&doctor->pool->directory, account);
    if (error != UP_OK)
        up_doctor_find(doctor, &no_subids, NULL, "%s gets no subordinate ids: %s.", account->name,
                       error->message);
}
