#include "common/host/pam_stack.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/base/lines.h"
#include "common/base/text.h"

enum { MAX_DEPTH = 16, MAX_FILES = 256 };

#define USERPOOL_MODULE "pam_userpool.so"

/* What well-known modules return for a pool user, in the terms of pam.conf(5). The first matching
 * row applies. */
static const struct {
    const char *module, *type, *result;
} known_results[] = {
    { "pam_permit.so", NULL, "success" },        { "pam_deny.so", NULL, "auth_err" },
    { "pam_localuser.so", NULL, "perm_denied" }, { "pam_rootok.so", NULL, "auth_err" },
    { "pam_unix.so", "auth", "auth_err" },       { "pam_unix.so", "password", "user_unknown" },
    { "pam_unix.so", NULL, "success" },
};

static const struct {
    const char *word, *actions;
} short_controls[] = {
    { "required", "success=ok default=bad" },
    { "requisite", "success=ok default=die" },
    { "sufficient", "success=done default=ignore" },
    { "optional", "success=ok default=ignore" },
};

/* Any module that is not listed here is assumed to check a secret. */
static const char check_no_secret[] =
    "pam_access.so, pam_cap.so, pam_echo.so, pam_ecryptfs.so, pam_env.so, pam_faildelay.so, "
    "pam_faillock.so, pam_gnome_keyring.so, pam_group.so, pam_issue.so, pam_kwallet5.so, "
    "pam_listfile.so, pam_nologin.so, pam_securetty.so, pam_sepermit.so, pam_shells.so, "
    "pam_succeed_if.so, pam_tally2.so, pam_usertype.so, pam_warn.so, pam_wheel.so";

bool up_pam_checks_secret(const char *module)
{
    UP_AUTO(json_t) *harmless = up_json_split(check_no_secret);
    return !up_json_lists(harmless, module);
}

static json_t *read_service(const char *name)
{
    if (name[0] == '/')
        return up_lines_read(name);
    UP_AUTO(up_text) *admins = up_text_format("/etc/pam.d/%s", name);
    UP_AUTO(up_text) *vendors = up_text_format("/usr/lib/pam.d/%s", name);
    return up_lines_read(access(admins, F_OK) == 0 ? admins : vendors);
}

bool up_pam_service_exists(const char *service)
{
    UP_AUTO(json_t) *lines = read_service(service);
    return lines != NULL;
}

typedef struct {
    const char *type;
    int files; /* how many were read; limited, since files may include each other */
} loader;

enum { CHECKS_LOCK = 1, COUNTS_FAILURE = 2 };

static int faillock_part(const json_t *line)
{
    if (!up_text_is(basename(up_line_word(line, 2)), "pam_faillock.so"))
        return 0;
    return up_json_lists(line, "authfail") ? COUNTS_FAILURE : CHECKS_LOCK;
}

/* An argument in square brackets may contain spaces. */
static json_t *arguments_of(const json_t *line)
{
    json_t *arguments = json_array();
    for (size_t i = 3; i < json_array_size(line); i++) {
        const char *word = up_line_word(line, i);
        json_array_append_new(arguments,
                              *word == '[' ? json_stringn_nocheck(word + 1, strcspn(word + 1, "]"))
                                           : json_string_nocheck(word));
    }
    return arguments;
}

/* Appends a service's entries to `stack`: an object for each line, and an array of entries for each
 * substack. */
static void load_into(json_t *stack, loader *state, const char *name, int depth)
{
    UP_AUTO(json_t) *lines =
        depth < MAX_DEPTH && ++state->files < MAX_FILES ? read_service(name) : NULL;
    for (size_t i = 0; i < json_array_size(lines); i++) {
        const json_t *line = json_array_get(lines, i);
        const char *type = up_line_word(line, 0);
        const char *control = up_line_word(line, 1);
        const char *target = up_line_word(line, 2);
        if (strcasecmp(type, "@include") == 0)
            load_into(stack, state, control, depth + 1);
        if (strcasecmp(type + (*type == '-'), state->type) != 0)
            continue;

        if (strcasecmp(control, "include") == 0) {
            load_into(stack, state, target, depth + 1);
        } else if (strcasecmp(control, "substack") == 0) {
            json_t *substack = json_array();
            json_array_append_new(stack, substack);
            load_into(substack, state, target, depth + 1);
        } else {
            json_array_append_new(
                stack, json_pack("{so so so si}", "control", json_string_nocheck(control), "module",
                                 json_string_nocheck(basename(target)), "arguments",
                                 arguments_of(line), "faillock", faillock_part(line)));
        }
    }
}

static json_t *load_stack(const char *service, const char *type)
{
    json_t *stack = json_array();
    /* As in libpam, a service name is never used as a path, since an unprivileged caller can choose
     * it. */
    load_into(stack, &(loader){ .type = type }, basename(service), 0);
    if (json_array_size(stack) == 0)
        load_into(stack, &(loader){ .type = type }, "other", 0);
    return stack;
}

/* Returns the action that a control field gives for a result, such as "die" or a number of entries
 * to skip. */
static up_text *action_for(const char *control, const char *result)
{
    for (size_t i = 0; i < UP_COUNT(short_controls); i++)
        if (strcasecmp(control, short_controls[i].word) == 0)
            control = short_controls[i].actions;

    UP_AUTO(up_text) *pairs = up_text_lower(control);
    const char *named = NULL;
    const char *otherwise = "bad";
    char *rest = NULL;
    for (char *value = strtok_r(pairs, "[]= \t", &rest); value;
         value = strtok_r(NULL, "[]= \t", &rest)) {
        const char *action = strtok_r(NULL, "[]= \t", &rest);
        if (action && up_text_is(value, result))
            named = action;
        if (action && up_text_is(value, "default"))
            otherwise = action;
    }
    return up_text_copy(named ? named : otherwise);
}

typedef struct {
    const char *type;
    bool granted;
    const json_t *failing; /* an entry that is assumed to fail; may be NULL */
    bool others_succeed;
    bool name_is_unknown; /* pam_userpool does not know the name */
    bool asked;           /* pam_userpool was reached */
    bool may_be_known;    /* a module after pam_userpool could still authenticate the name */
    int64_t faillock;     /* which of CHECKS_LOCK and COUNTS_FAILURE were reached */
    bool met_failing;
    enum { UNDECIDED, ADMITTING, REFUSING } status;
} walk;

/* Returns the result that an entry is assumed to give, or NULL if it is assumed to be ignored. */
static const char *result_of(walk *state, const json_t *entry)
{
    const char *module = up_json_text(entry, "module");
    if (up_text_is(module, USERPOOL_MODULE)) {
        /* With this option the module checks no secret, so it is not the line whose effect is being
         * predicted. */
        if (up_json_lists(json_object_get(entry, "arguments"), "check_account"))
            return NULL;
        state->asked = true;
        if (state->name_is_unknown)
            return "user_unknown";
        if (state->granted)
            return "success";
        return up_text_is(state->type, "auth") ? "auth_err" : "perm_denied";
    }
    if (entry == state->failing && up_text_is(module, "pam_deny.so"))
        state->met_failing = true;
    for (size_t i = 0; i < UP_COUNT(known_results); i++)
        if (up_text_is(known_results[i].module, module) &&
            (!known_results[i].type || up_text_is(known_results[i].type, state->type)))
            return known_results[i].result;
    state->may_be_known |= state->name_is_unknown && state->asked && state->status != REFUSING &&
                           module && up_pam_checks_secret(module);
    if (entry != state->failing)
        return module && state->others_succeed ? "success" : NULL;
    state->met_failing = true;
    return up_text_is(state->type, "password") ? "authtok_err" : "auth_err";
}

static void walk_through(const json_t *stack, walk *state)
{
    const walk at_start = *state;
    for (size_t i = 0; i < json_array_size(stack); i++) {
        const json_t *entry = json_array_get(stack, i);
        if (json_is_array(entry))
            walk_through(entry, state);
        state->faillock |= up_json_integer(entry, "faillock");
        const char *result = result_of(state, entry);
        if (!result)
            continue;

        UP_AUTO(up_text) *action = action_for(up_json_text(entry, "control"), result);
        bool is_done = up_text_is(action, "done");
        bool is_fatal = up_text_is(action, "die");
        int64_t skipped = 0;
        if (is_fatal || up_text_is(action, "bad"))
            state->status = REFUSING;
        else if ((is_done || up_text_is(action, "ok")) && state->status != REFUSING)
            state->status = up_text_is(result, "success") ? ADMITTING : REFUSING;
        else if (up_text_is(action, "reset"))
            state->status = at_start.status;
        else if (up_text_to_number(action, 0, INT32_MAX, &skipped))
            i += (size_t)skipped;

        /* libpam treats a jump past the end of the stack as a failure. */
        if (i >= json_array_size(stack))
            state->status = REFUSING;
        if (is_fatal || (is_done && state->status == ADMITTING))
            return;
    }
}

up_pam_outcome up_pam_predict(const char *service, const char *type, bool granted)
{
    UP_AUTO(json_t) *stack = load_stack(service, type);
    walk state = { .type = type, .granted = granted };
    walk_through(stack, &state);
    return (up_pam_outcome){ .asked = state.asked, .admitted = state.status == ADMITTING };
}

bool up_pam_may_overrule(const char *service, const char *type)
{
    UP_AUTO(json_t) *stack = load_stack(service, type);
    walk state = { .type = type, .others_succeed = true };
    walk_through(stack, &state);
    return state.status == ADMITTING;
}

bool up_pam_may_admit_unknown_name(const char *service)
{
    UP_AUTO(json_t) *stack = load_stack(service, "auth");
    walk state = { .type = "auth", .name_is_unknown = true };
    walk_through(stack, &state);
    return !state.asked || state.may_be_known || state.status == ADMITTING;
}

static int64_t faillock_parts(const json_t *stack)
{
    int64_t parts = up_json_integer(stack, "faillock");
    for (size_t i = 0; i < json_array_size(stack); i++)
        parts |= faillock_parts(json_array_get(stack, i));
    return parts;
}

bool up_pam_skips_faillock(const char *service)
{
    UP_AUTO(json_t) *stack = load_stack(service, "auth");
    walk granted = { .type = "auth", .granted = true };
    walk refused = { .type = "auth" };
    walk_through(stack, &granted);
    walk_through(stack, &refused);
    int64_t reached = (granted.faillock & CHECKS_LOCK) | (refused.faillock & COUNTS_FAILURE);
    return reached != faillock_parts(stack);
}

static void add_vetoes(const json_t *stack, const char *type, const json_t *part, json_t *vetoes)
{
    for (size_t i = 0; i < json_array_size(part); i++) {
        json_t *entry = json_array_get(part, i);
        if (json_is_array(entry)) {
            add_vetoes(stack, type, entry, vetoes);
            continue;
        }
        walk state = { .type = type, .granted = true, .failing = entry };
        walk_through(stack, &state);
        if (state.met_failing && state.status != ADMITTING) {
            json_object_set_new(entry, "userpool_is_asked", json_boolean(state.asked));
            json_array_append(vetoes, entry);
        }
    }
}

json_t *up_pam_vetoes(const char *service, const char *type)
{
    UP_AUTO(json_t) *stack = load_stack(service, type);
    json_t *vetoes = json_array();
    add_vetoes(stack, type, stack, vetoes);
    return vetoes;
}

static bool has_module(const json_t *stack, const char *module)
{
    for (size_t i = 0; i < json_array_size(stack); i++) {
        const json_t *entry = json_array_get(stack, i);
        if (has_module(entry, module) || up_text_is(up_json_text(entry, "module"), module))
            return true;
    }
    return false;
}

bool up_pam_lists(const char *service, const char *type, const char *module)
{
    UP_AUTO(json_t) *stack = load_stack(service, type);
    return has_module(stack, module);
}
