/* Exact lookups in cracklib's dictionary. cracklib's own check cuts up to three characters off a
 * password before it looks, which both misses decorated words and refuses pairs of words. */
#pragma once

#include <stdbool.h>

#include "common/base/error.h"

/* Start with `UP_AUTO(up_dictionary) dictionary = { 0 };`. Only one can be open at a time. */
typedef struct {
    void *handle;
    unsigned absent; /* the place that a lookup gives for a word which is not there */
} up_dictionary;
void up_dictionary_release(up_dictionary *dictionary);

/* `path` lacks the files' endings; NULL is the host's usual dictionary. */
up_error up_dictionary_open(const char *path, up_dictionary *ret_dictionary);

/* `word` is in lower case. A dictionary that is not open has none. */
bool up_dictionary_has(const up_dictionary *dictionary, const char *word);
