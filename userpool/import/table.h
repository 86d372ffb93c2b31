/* Reads a list that is a table: Cognito's CSV, or what a spreadsheet saves. */
#pragma once

#include "userpool/import/reading.h"

up_error up_read_table(up_reading *reading);
