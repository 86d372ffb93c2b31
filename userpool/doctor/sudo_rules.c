/* Evaluates sudoers for all pool users at once. Running sudo for each user would be too slow. */
#include <fnmatch.h>
#include <limits.h>
#include <string.h>

#include "common/host/sudoers.h"
#include "userpool/doctor/rights.h"

typedef struct {
    up_directory *directory;
    json_t *aliases; /* by their kind's keyword, then by name */
} policy;

/* A kind of list. `match` returns the set that an item stands for, if it is not an alias. */
typedef struct {
    const char *alias_keyword;
    json_t *(*match)(up_directory *directory, const char *item);
} list_kind;

/* A list of hosts is matched only against this host, and a Runas list only against root. This key
 * stands for that one candidate in a set. */
#define CANDIDATE "one"

static json_t *candidate_if(bool matches)
{
    return matches ? json_pack("{sb}", CANDIDATE, true) : json_object();
}

/* An address or a netgroup is taken to match, so that no one is missed. */
static json_t *match_host(up_directory *directory, const char *item)
{
    (void)directory;
    char host[HOST_NAME_MAX + 1] = "";
    (void)gethostname(host, sizeof host - 1);
    if (!strchr(item, '.'))
        host[strcspn(host, ".")] = '\0';
    UP_AUTO(up_text) *first_label = up_text_slice(item, strcspn(item, "."));
    return candidate_if(up_text_is(item, "ALL") || *item == '+' ||
                        !item[strspn(item, "0123456789./")] ||
                        fnmatch(item, host, FNM_CASEFOLD) == 0 ||
                        (!strchr(host, '.') && fnmatch(first_label, host, FNM_CASEFOLD) == 0));
}

static json_t *match_root(up_directory *directory, const char *item)
{
    (void)directory;
    UP_AUTO(json_t) *words = up_json_split("root, #0, %root, %#0");
    return candidate_if(up_text_is(item, "ALL") || up_json_lists_any_case(words, item));
}

static const list_kind users = { "User_Alias", up_users_named_by };
static const list_kind hosts = { "Host_Alias", match_host };
static const list_kind targets = { "Runas_Alias", match_root };

/* Returns an object with true for each name that the list includes, and false for each that it
 * excludes. The last match counts. */
static json_t *evaluate(policy *rules, const list_kind *kind, const json_t *items)
{
    json_t *verdicts = json_object();
    json_t *aliases = json_object_get(rules->aliases, kind->alias_keyword);
    for (size_t i = 0; i < json_array_size(items); i++) {
        const char *item = json_string_value(json_array_get(items, i));
        bool is_negated = *item == '!';
        item += is_negated;

        /* The alias is removed while it is evaluated, in case it refers to itself. */
        json_t *alias = json_incref(json_object_get(aliases, item));
        json_object_del(aliases, item);
        UP_AUTO(json_t) *matched =
            alias ? evaluate(rules, kind, alias) : kind->match(rules->directory, item);
        if (alias)
            json_object_set_new_nocheck(aliases, item, alias);

        const char *name = NULL;
        json_t *verdict = NULL;
        json_object_foreach(matched, name, verdict)
            json_object_set_new(verdicts, name, json_boolean(json_is_true(verdict) != is_negated));
    }
    return verdicts;
}

static bool list_has_candidate(policy *rules, const list_kind *kind, up_sudoers_cursor *cursor)
{
    UP_AUTO(json_t) *items = up_sudoers_take_list(cursor);
    UP_AUTO(json_t) *verdicts = evaluate(rules, kind, items);
    return up_json_flag(verdicts, CANDIDATE);
}

static void skip_to(up_sudoers_cursor *cursor, const char *marks)
{
    while (cursor->at < json_array_size(cursor->words) &&
           (strlen(up_sudoers_peek(cursor, 0)) != 1 || !strchr(marks, *up_sudoers_peek(cursor, 0))))
        cursor->at++;
}

/* Steps over tags such as NOPASSWD: and options such as CWD=/, and over digests. */
static void skip_options(up_sudoers_cursor *cursor)
{
    UP_AUTO(json_t) *tags = up_json_split("PASSWD, EXEC, FOLLOW, LOG_INPUT, LOG_OUTPUT, MAIL, "
                                          "INTERCEPT, SETENV");
    for (;;) {
        const char *word = up_sudoers_peek(cursor, 0);
        const char *mark = up_sudoers_peek(cursor, 1);
        if (up_text_is(mark, ":") &&
            up_json_lists(tags, word + (up_text_starts(word, "NO") ? 2 : 0)))
            cursor->at += 2;
        else if (up_text_is(mark, "=") || (up_text_is(mark, ":") && up_text_starts(word, "sha")))
            cursor->at += 3;
        else
            return;
    }
}

typedef enum { SAYS_NOTHING, GIVES_ROOT, TAKES_ALL_BACK } effect;

/* Reads the commands that follow one list of hosts. Almost any command that runs as root can be
 * made to give a shell, so each counts. */
static effect read_commands(policy *rules, up_sudoers_cursor *cursor)
{
    effect result = SAYS_NOTHING;
    bool as_root = true;
    do {
        if (up_sudoers_take(cursor, "(")) {
            as_root = list_has_candidate(rules, &targets, cursor);
            skip_to(cursor, ")");
            cursor->at++;
        }
        skip_options(cursor);
        bool is_negated = false;
        while (up_sudoers_take(cursor, "!"))
            is_negated = !is_negated;
        if (as_root && !is_negated)
            result = GIVES_ROOT;
        else if (as_root && up_text_is(up_sudoers_peek(cursor, 0), "ALL"))
            result = TAKES_ALL_BACK;
        skip_to(cursor, ",:");
    } while (up_sudoers_take(cursor, ","));
    return result;
}

static effect read_rest_of_rule(policy *rules, up_sudoers_cursor *cursor)
{
    effect result = SAYS_NOTHING;
    do {
        bool is_here = list_has_candidate(rules, &hosts, cursor);
        /* The colons of an IPv6 address end the list early. */
        is_here |= !up_text_is(up_sudoers_peek(cursor, 0), "=");
        skip_to(cursor, "=");
        cursor->at++;
        effect part = read_commands(rules, cursor);
        if (is_here && part != SAYS_NOTHING)
            result = part;
    } while (up_sudoers_take(cursor, ":"));
    return result;
}

static json_t *read_aliases(const json_t *statements)
{
    json_t *aliases =
        json_pack("{s{} s{} s{}}", users.alias_keyword, hosts.alias_keyword, targets.alias_keyword);
    for (size_t i = 0; i < json_array_size(statements); i++) {
        up_sudoers_cursor cursor = { json_object_get(json_array_get(statements, i), "Words"), 0 };
        json_t *of_kind = json_object_get(aliases, up_sudoers_peek(&cursor, 0));
        if (of_kind)
            json_object_update_new(of_kind, up_sudoers_take_aliases(&cursor));
    }
    return aliases;
}

void up_sudo_rules_each(up_directory *directory, up_sudo_rule_visitor *visit, void *context)
{
    UP_AUTO(json_t) *statements = up_sudoers_read();
    UP_AUTO(json_t) *aliases = read_aliases(statements);
    policy rules = { directory, aliases };
    for (size_t i = 0; i < json_array_size(statements); i++) {
        const json_t *statement = json_array_get(statements, i);
        up_sudoers_cursor cursor = { json_object_get(statement, "Words"), 0 };
        if (!cursor.words || up_sudoers_defines_aliases(&cursor))
            continue;
        UP_AUTO(json_t) *items = up_sudoers_take_list(&cursor);
        effect result = read_rest_of_rule(&rules, &cursor);
        UP_AUTO(json_t) *named = result == SAYS_NOTHING ? NULL : evaluate(&rules, &users, items);
        if (named)
            visit(statement, named, result == TAKES_ALL_BACK, context);
    }
}
