/* The texts of messages, with Cognito's two placeholders. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

#define UP_NAME_PLACEHOLDER "{username}"
#define UP_SECRET_PLACEHOLDER "{####}"

/* A setting is file:// and a path, or else the text itself, with \n for a line end and \\ for a
 * backslash. */
up_error up_template_load(const char *setting, up_text **ret_template);

/* In one pass, so that a value that looks like a placeholder stays as it is. So does the
 * placeholder of a NULL secret. */
up_text *up_template_fill(const char *template, const char *name, const char *secret);
