/* The table of settings, and how each kind of value is read. */
#pragma once

#include "common/config/settings.h"

typedef enum {
    UP_KEY_TEXT,
    UP_KEY_LIST,
    UP_KEY_FLAG,
    UP_KEY_NUMBER,
    UP_KEY_RANGES,
    UP_KEY_LISTS, /* a family of keys: a prefix, then a label of the admin's choice */
} up_key_kind;

typedef struct {
    const char *section;
    const char *name;
    size_t offset; /* in up_settings */
    up_key_kind kind;
    bool secret;          /* refused in a file that others can read; never shown in errors */
    bool prose;           /* free text: as in a secret, a # does not start a comment */
    bool may_be_off;      /* for ranges: "off" means no ranges */
    const char *fallback; /* the default, as it would be written */
    int64_t minimum, maximum;
    /* For a text, or each item of a list: */
    const char *choices; /* comma-separated */
    up_error (*check)(const char *value);
    /* For a family: */
    const char *prefix;
    /* Checks a list, and adds it to the family. */
    up_error (*store)(const char *label, const up_strings *list, up_labelled_lists *lists);
} up_key;

/* Ends with a row that has no name. */
extern const up_key up_keys[];

/* Stores a value, or with NULL the default. An error describes the value; the caller adds the line.
 */
up_error up_key_set(const up_key *key, const char *value, up_settings *settings);

/* Stores one key of a family, such as allow_groups.sshd, whose label is "sshd". */
up_error up_key_set_labelled(const up_key *key, const char *label, const char *value,
                             up_settings *settings);

void up_key_clear(const up_key *key, up_settings *settings);
bool up_key_holds_secret(const up_key *key, const up_settings *settings);

/* Refuses values of different keys that conflict with each other. */
up_error up_keys_check_together(const up_settings *settings);
