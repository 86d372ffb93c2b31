/* Limits the work of one query, since a short query can double its result again and again. */
#pragma once

#include "common/base/error.h"

typedef struct {
    size_t steps;   /* how many are left */
    up_error error; /* why a function that was given this budget returned NULL or false */
} up_budget;

/* Returns false, and sets budget->error, if fewer than `steps` are left. */
bool up_budget_spend(up_budget *budget, size_t steps);
