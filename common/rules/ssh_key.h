/* Public SSH keys, as lines of "TYPE BASE64 COMMENT". No message quotes what it was given, which
 * may be a private key. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"

/* UP_KEY_IN_FULL also checks that an elliptic-curve key lies on its curve. That is too slow to do
 * for every key of a large pool at once. */
typedef enum { UP_KEY_LAYOUT_ONLY, UP_KEY_IN_FULL } up_key_scrutiny;

/* Gives an object with Fingerprint, Type, Bits, PublicKey (type and base64) and perhaps Comment. A
 * line with options is refused, since dropping them would widen what the key may do. */
up_error up_ssh_key_parse(const char *line, up_key_scrutiny scrutiny, json_t **ret_key);

/* The trimmed lines of a text, blank ones too, as an array. */
json_t *up_ssh_key_lines(const char *text);

/* False for a blank line or a comment. */
bool up_ssh_key_line_counts(const char *line);

/* Every key of a file, in OpenSSH's format or RFC 4716's, once each; there must be at least one.
 * `name` stands for the text in errors. */
up_error up_ssh_keys_read(const char *text, const char *name, json_t **ret_keys);

/* Refuses a value for the attribute unless each of its lines is a key in OpenSSH's format. */
up_error up_ssh_keys_check_value(const char *value);

/* The key of this fingerprint in an array of keys, or NULL. */
json_t *up_ssh_keys_find(const json_t *keys, const char *fingerprint);
