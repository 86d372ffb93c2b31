#include "common/host/pam_stack.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/base/lines.h"
#include "common/base/memory.h"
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
    UP_AUTO(up_strings) harmless = up_strings_split(check_no_secret);
    return !up_strings_have(&harmless, module);
}

static up_lines read_service(const char *name)
{
    if (name[0] == '/')
        return up_lines_read(name);
    UP_AUTO(up_text) *admins = up_text_format("/etc/pam.d/%s", name);
    UP_AUTO(up_text) *vendors = up_text_format("/usr/lib/pam.d/%s", name);
    return up_lines_read(access(admins, F_OK) == 0 ? admins : vendors);
}

bool up_pam_service_exists(const char *service)
{
    UP_AUTO(up_lines) lines = read_service(service);
    return !lines.is_unreadable;
}

typedef struct {
    const char *type;
    int files; /* how many were read; limited, since files may include each other */
} loader;

enum { CHECKS_LOCK = 1, COUNTS_FAILURE = 2 };

typedef struct stack_entry stack_entry;

typedef struct {
    stack_entry *items;
    size_t count;
    size_t capacity;
} entry_list;

/* A module's line, or else a substack, whose `control` and `module` are NULL. */
struct stack_entry {
    up_text *control;
    up_text *module;
    up_strings arguments;
    int faillock; /* CHECKS_LOCK, COUNTS_FAILURE or 0 */
    entry_list substack;
};

static void entry_list_release(entry_list *stack)
{
    for (size_t i = 0; i < stack->count; i++) {
        up_text_release(&stack->items[i].control);
        up_text_release(&stack->items[i].module);
        up_strings_release(&stack->items[i].arguments);
        entry_list_release(&stack->items[i].substack);
    }
    up_free(stack->items);
}

/* Takes over what the entry owns. */
static void append(entry_list *stack, stack_entry entry)
{
    if (stack->count == stack->capacity) {
        stack->capacity = stack->capacity ? 2 * stack->capacity : 8;
        stack->items = up_resize(stack->items, stack->capacity, sizeof *stack->items);
    }
    stack->items[stack->count++] = entry;
}

static int faillock_part(const up_strings *line)
{
    if (!up_text_is(basename(up_strings_at(line, 2)), "pam_faillock.so"))
        return 0;
    return up_strings_have(line, "authfail") ? COUNTS_FAILURE : CHECKS_LOCK;
}

/* An argument in square brackets may contain spaces. */
static up_strings arguments_of(const up_strings *line)
{
    up_strings arguments = { 0 };
    for (size_t i = 3; i < line->count; i++) {
        const char *word = line->items[i];
        if (*word == '[')
            up_strings_add_slice(&arguments, word + 1, strcspn(word + 1, "]"));
        else
            up_strings_add(&arguments, word);
    }
    return arguments;
}

/* Appends a service's entries to `stack`. */
static void load_into(entry_list *stack, loader *state, const char *name, int depth)
{
    if (depth >= MAX_DEPTH || ++state->files >= MAX_FILES)
        return;
    UP_AUTO(up_lines) lines = read_service(name);
    for (size_t i = 0; i < lines.count; i++) {
        const up_strings *line = &lines.items[i];
        const char *type = up_strings_at(line, 0);
        const char *control = up_strings_at(line, 1);
        const char *target = up_strings_at(line, 2);
        if (strcasecmp(type, "@include") == 0)
            load_into(stack, state, control, depth + 1);
        if (strcasecmp(type + (*type == '-'), state->type) != 0)
            continue;

        if (strcasecmp(control, "include") == 0) {
            load_into(stack, state, target, depth + 1);
        } else if (strcasecmp(control, "substack") == 0) {
            entry_list substack = { 0 };
            load_into(&substack, state, target, depth + 1);
            append(stack, (stack_entry){ .substack = substack });
        } else {
            append(stack, (stack_entry){ .control = up_text_copy(control),
                                         .module = up_text_copy(basename(target)),
                                         .arguments = arguments_of(line),
                                         .faillock = faillock_part(line) });
        }
    }
}

static entry_list load_stack(const char *service, const char *type)
{
    entry_list stack = { 0 };
    /* As in libpam, a service name is never used as a path, since an unprivileged caller can choose
     * it. */
    load_into(&stack, &(loader){ .type = type }, basename(service), 0);
    if (stack.count == 0)
        load_into(&stack, &(loader){ .type = type }, "other", 0);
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
    const stack_entry *failing; /* an entry that is assumed to fail; may be NULL */
    bool others_succeed;
    bool name_is_unknown; /* pam_userpool does not know the name */
    bool asked;           /* pam_userpool was reached */
    bool may_be_known;    /* a module after pam_userpool could still authenticate the name */
    int faillock;         /* which of CHECKS_LOCK and COUNTS_FAILURE were reached */
    bool met_failing;
    enum { UNDECIDED, ADMITTING, REFUSING } status;
} walk;

/* Returns the result that an entry is assumed to give, or NULL if it is assumed to be ignored. */
static const char *result_of(walk *state, const stack_entry *entry)
{
    const char *module = entry->module;
    if (up_text_is(module, USERPOOL_MODULE)) {
        /* With this option the module checks no secret, so it is not the line whose effect is being
         * predicted. */
        if (up_strings_have(&entry->arguments, "check_account"))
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

static void walk_through(const entry_list *stack, walk *state)
{
    const walk at_start = *state;
    for (size_t i = 0; i < stack->count; i++) {
        const stack_entry *entry = &stack->items[i];
        walk_through(&entry->substack, state);
        state->faillock |= entry->faillock;
        const char *result = result_of(state, entry);
        if (!result)
            continue;

        UP_AUTO(up_text) *action = action_for(entry->control, result);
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
        if (i >= stack->count)
            state->status = REFUSING;
        if (is_fatal || (is_done && state->status == ADMITTING))
            return;
    }
}

up_pam_outcome up_pam_predict(const char *service, const char *type, bool granted)
{
    UP_AUTO(entry_list) stack = load_stack(service, type);
    walk state = { .type = type, .granted = granted };
    walk_through(&stack, &state);
    return (up_pam_outcome){ .asked = state.asked, .admitted = state.status == ADMITTING };
}

bool up_pam_may_overrule(const char *service, const char *type)
{
    UP_AUTO(entry_list) stack = load_stack(service, type);
    walk state = { .type = type, .others_succeed = true };
    walk_through(&stack, &state);
    return state.status == ADMITTING;
}

bool up_pam_may_admit_unknown_name(const char *service)
{
    UP_AUTO(entry_list) stack = load_stack(service, "auth");
    walk state = { .type = "auth", .name_is_unknown = true };
    walk_through(&stack, &state);
    return !state.asked || state.may_be_known || state.status == ADMITTING;
}

static int faillock_parts(const entry_list *stack)
{
    int parts = 0;
    for (size_t i = 0; i < stack->count; i++)
        parts |= stack->items[i].faillock | faillock_parts(&stack->items[i].substack);
    return parts;
}

bool up_pam_skips_faillock(const char *service)
{
    UP_AUTO(entry_list) stack = load_stack(service, "auth");
    walk granted = { .type = "auth", .granted = true };
    walk refused = { .type = "auth" };
    walk_through(&stack, &granted);
    walk_through(&stack, &refused);
    int reached = (granted.faillock & CHECKS_LOCK) | (refused.faillock & COUNTS_FAILURE);
    return reached != faillock_parts(&stack);
}

void up_pam_veto_list_release(up_pam_veto_list *vetoes)
{
    for (size_t i = 0; i < vetoes->count; i++) {
        up_text_release(&vetoes->items[i].module);
        up_strings_release(&vetoes->items[i].arguments);
    }
    up_free(vetoes->items);
    *vetoes = (up_pam_veto_list){ 0 };
}

static void add_vetoes(const entry_list *stack, const char *type, const entry_list *part,
                       up_pam_veto_list *vetoes)
{
    for (size_t i = 0; i < part->count; i++) {
        const stack_entry *entry = &part->items[i];
        if (!entry->module) {
            add_vetoes(stack, type, &entry->substack, vetoes);
            continue;
        }
        walk state = { .type = type, .granted = true, .failing = entry };
        walk_through(stack, &state);
        if (state.met_failing && state.status != ADMITTING) {
            up_pam_veto veto = { .module = up_text_copy(entry->module),
                                 .userpool_is_asked = state.asked };
            up_strings_add_all(&veto.arguments, &entry->arguments);
            vetoes->items = up_resize(vetoes->items, vetoes->count + 1, sizeof *vetoes->items);
            vetoes->items[vetoes->count++] = veto;
        }
    }
}

void up_pam_add_vetoes(const char *service, const char *type, up_pam_veto_list *vetoes)
{
    UP_AUTO(entry_list) stack = load_stack(service, type);
    add_vetoes(&stack, type, &stack, vetoes);
}

static bool has_module(const entry_list *stack, const char *module)
{
    for (size_t i = 0; i < stack->count; i++) {
        const stack_entry *entry = &stack->items[i];
        if (has_module(&entry->substack, module) || up_text_is(entry->module, module))
            return true;
    }
    return false;
}

bool up_pam_lists(const char *service, const char *type, const char *module)
{
    UP_AUTO(entry_list) stack = load_stack(service, type);
    return has_module(&stack, module);
}
