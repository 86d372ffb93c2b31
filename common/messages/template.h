/* The texts of messages, with Cognito's two placeholders. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

#define UP_NAME_PLACEHOLDER "{username}"
#define UP_SECRET_PLACEHOLDER "{####}"

/* Loads the template that a setting gives. The setting is file:// and a path, or else the text
 * itself, with \n for a line end and \\ for a backslash. */
up_error up_template_load(const char *setting, up_text **ret_template);

/* Replaces the placeholders in one pass, so a value that looks like a placeholder is not replaced
 * again. If `secret` is NULL, its placeholder stays. */
up_text *up_template_fill(const char *template, const char *name, const char *secret);
