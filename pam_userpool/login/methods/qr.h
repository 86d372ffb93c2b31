#pragma once

#include "common/base/error.h"
#include "common/base/json.h"

/* The lines of a QR code, at most 80 columns wide, for light text on a dark ground. They use block
 * characters and no colours, since ssh does not let escape sequences through. */
up_error up_qr_draw(const char *text, json_t **ret_lines);
