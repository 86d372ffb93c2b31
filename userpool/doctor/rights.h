/* Matches pool users against the host's rules, such as sudoers. A set is an object whose keys are
 * login names. */
#pragma once

#include "common/directory/directory.h"

/* The set of users that a word of sudoers stands for: a name, #uid, %group, %#gid, +netgroup or
 * ALL. Like sudo, it ignores the case of names. */
json_t *up_users_named_by(up_directory *directory, const char *word);

/* Calls `visit` for each rule of sudoers that lets a set of users run something as root on this
 * host. `is_taken_back` is set for a rule that forbids them every command instead. */
typedef void up_sudo_rule_visitor(const json_t *rule, json_t *users, bool is_taken_back,
                                  void *context);
void up_sudo_rules_each(up_directory *directory, up_sudo_rule_visitor *visit, void *context);
