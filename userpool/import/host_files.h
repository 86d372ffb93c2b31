/* Reads another host's passwd, group and shadow files. It does not use fgetpwent(), which silently
 * skips a damaged line. */
#pragma once

#include "userpool/import/reading.h"

up_error up_read_host_files(up_reading *reading);
