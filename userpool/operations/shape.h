/* The types of requests and replies, as data. They drive checking, parsing, help and output. */
#pragma once

#include "common/base/json.h"
#include "common/base/text.h"
#include "common/rules/request_text.h"

typedef enum {
    UP_SHAPE_STRING,
    UP_SHAPE_BOOLEAN,
    UP_SHAPE_INTEGER,
    UP_SHAPE_TIMESTAMP, /* seconds since the epoch; in replies only */
    UP_SHAPE_LIST,
    UP_SHAPE_MAP,
    UP_SHAPE_STRUCTURE,
} up_shape_kind;

typedef struct up_member up_member;
typedef struct up_shape up_shape;

struct up_shape {
    up_shape_kind kind;
    int64_t minimum; /* the characters of a string, or the value of an integer */
    int64_t maximum; /* 0 for no limit */
    const up_pattern *pattern;
    const char *const *choices; /* ends with NULL */
    bool secret;                /* never shown, in a message or a trace */
    bool password;              /* a secret that can come from a hidden prompt */
    bool file;                  /* its option names a file, and the request holds the text */
    const up_shape *key;        /* of a map */
    const up_shape *item;       /* of a list or a map */
    const up_member *members;   /* of a structure, in order; ends with one that has no name */
};

struct up_member {
    const char *name;
    const up_shape *shape;
    const char *help; /* for the members of a request */
    bool required;
    bool positional;    /* its option's name may be left out; several are taken in order */
    bool repeatable;    /* a list whose option takes one item, and may be given again */
    const char *option; /* NULL if the option is the name with dashes */
};

/* UP_STRUCTURE({ "Username", .shape = &up_shape_name }, ...), and so on, at file scope. */
#define UP_STRUCTURE(...)                                          \
    {                                                              \
        .kind = UP_SHAPE_STRUCTURE, .members = (const up_member[]) \
        {                                                          \
            __VA_ARGS__, { 0 }                                     \
        }                                                          \
    }
#define UP_LIST(item_shape) { .kind = UP_SHAPE_LIST, .item = (item_shape) }
#define UP_CHOICE(...)                                            \
    {                                                             \
        .kind = UP_SHAPE_STRING, .choices = (const char *const[]) \
        {                                                         \
            __VA_ARGS__, NULL                                     \
        }                                                         \
    }

extern const up_shape up_shape_string;
extern const up_shape up_shape_boolean;
extern const up_shape up_shape_integer;
extern const up_shape up_shape_timestamp;
extern const up_shape up_shape_strings;
extern const up_shape up_shape_nothing; /* a structure without members */

/* NULL if the structure has no such member. */
const up_member *up_shape_member(const up_shape *structure, const char *name);

/* The AWS CLI's spelling: "AdminSetUserMFAPreference" is "admin-set-user-mfa-preference". */
up_text *up_name_dashed(const char *name);

/* The member's command-line option, such as "--user-pool-id". */
up_text *up_member_option(const up_member *member);

/* The choices as one text, such as "SMS, EMAIL". */
up_text *up_shape_choices(const up_shape *shape);

/* " Did you mean X?" for a mistyped name, or "" when even the nearest is a different word. */
up_text *up_name_suggestion(const up_nearest *nearest);

/* A copy of `value` that may be shown: its secrets are replaced by stars. */
json_t *up_shape_masked(const up_shape *shape, const json_t *value);
