/* Finds the users and groups that the rules of polkit and doas name. polkit's rules are JavaScript,
 * so they are searched for names rather than evaluated. */
#pragma once

#include "common/base/json.h"

/* Returns an array of {File, Line, Text, Name, Service, MakesRoot}. A group's name starts with %,
 * and Service is the program's PAM service. */
json_t *up_rule_files_read(void);
