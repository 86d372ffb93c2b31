#include "common/host/rule_files.h"

#include <glob.h>
#include <regex.h>
#include <string.h>

#include "common/base/file.h"

enum { MAX_FILE_BYTES = 1024 * 1024, MOST_GROUPS_IN_A_PATTERN = 8 };

#define NAME "([A-Za-z0-9_][A-Za-z0-9._@-]*)"
#define GAP "[[:blank:]]*"
#define POLKIT                                                                       \
    "{/etc,/run,/usr/share}/polkit-1/{rules.d/*.rules,localauthority.conf.d/*.conf," \
    "localauthority/*/*.pkla}"
#define PERMIT                                                                                     \
    "^" GAP "permit([[:blank:]]+(nopass|nolog|persist|keepenv|setenv" GAP "\\{[^}]*}))*[[:blank:]" \
    "]+"

typedef struct {
    const char *files;
    const char *service;
    const char *pattern; /* its last capture group is the name */
    bool names_a_group;
    const char *root_marks; /* comma-separated words; a file that has one grants root */
} rule_form;

static const rule_form forms[] = {
    { POLKIT, "polkit-1", "unix-user:" NAME, false, "addAdminRule,AdminIdentities" },
    { POLKIT, "polkit-1", "unix-group:" NAME, true, "addAdminRule,AdminIdentities" },
    { POLKIT, "polkit-1", "subject\\.user" GAP "===?" GAP "[\"']" NAME, false, "" },
    { POLKIT, "polkit-1", "isInGroup" GAP "\\(" GAP "[\"']" NAME, true, "" },
    { "/etc/doas.conf", "doas", PERMIT NAME, false, "permit" },
    { "/etc/doas.conf", "doas", PERMIT ":" NAME, true, "permit" },
};

static bool has_root_mark(const rule_form *form, const char *text)
{
    UP_AUTO(up_strings) marks = up_strings_split(form->root_marks);
    for (size_t i = 0; i < marks.count; i++)
        if (strstr(text, marks.items[i]))
            return true;
    return false;
}

static void search_file(const rule_form *form, const regex_t *pattern, const char *path,
                        json_t *found)
{
    UP_AUTO(up_buffer) text = { 0 };
    if (up_file_read_path(path, MAX_FILE_BYTES, &text) != UP_OK)
        return;
    bool makes_root = has_root_mark(form, text.bytes);
    json_int_t number = 1;
    for (char *rest = text.bytes, *raw; (raw = strsep(&rest, "\n")); number++) {
        UP_AUTO(up_text) *line = up_text_trimmed(raw, strlen(raw));
        if (*line == '#' || up_text_starts(line, "//"))
            continue;
        regmatch_t groups[MOST_GROUPS_IN_A_PATTERN];
        for (const char *at = line;
             regexec(pattern, at, UP_COUNT(groups), groups, at == line ? 0 : REG_NOTBOL) == 0;
             at += groups[0].rm_eo) {
            const regmatch_t *name = &groups[pattern->re_nsub];
            json_array_append_new(
                found, json_pack("{so sI so so ss sb}", "File", json_string_nocheck(path), "Line",
                                 number, "Text", json_string_nocheck(line), "Name",
                                 json_sprintf("%s%.*s", form->names_a_group ? "%" : "",
                                              (int)(name->rm_eo - name->rm_so), at + name->rm_so),
                                 "Service", form->service, "MakesRoot", makes_root));
        }
    }
}

json_t *up_rule_files_read(void)
{
    json_t *found = json_array();
    for (const rule_form *form = forms; form < forms + UP_COUNT(forms); form++) {
        glob_t files = { 0 };
        regex_t pattern;
        if (glob(form->files, GLOB_BRACE, NULL, &files) == 0 &&
            regcomp(&pattern, form->pattern, REG_EXTENDED) == 0) {
            for (size_t i = 0; i < files.gl_pathc; i++)
                search_file(form, &pattern, files.gl_pathv[i], found);
            regfree(&pattern);
        }
        globfree(&files);
    }
    return found;
}
