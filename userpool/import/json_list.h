/* Reads a list in JSON: the output of list-users, list-groups and export, or plain objects whose
 * keys are a spreadsheet's headers. jansson parses one user at a time, so a long list is never in
 * memory as one tree. */
#pragma once

#include "userpool/import/reading.h"

up_error up_read_json(up_reading *reading);
