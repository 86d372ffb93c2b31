/* The options of an import that do not concern the format of its input. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    bool dry_run;
    bool invite;
    bool move_pins;
    /* May be NULL. Called for each row. */
    void (*progress)(const char *work, size_t done, size_t total);
} up_import_options;
