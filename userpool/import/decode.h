/* From a file's bytes to UTF-8. Unlike up_file_decode(), which reads the product's own files, this
 * takes what spreadsheets write, and leaves line ends alone because a cell may hold them. */
#pragma once

#include "userpool/import/findings.h"

/* Takes the bytes out of `raw`. `encoding` is a name that iconv knows, or NULL to tell it from the
 * bytes. The text has no NUL in it. */
up_error up_import_decode(up_buffer *raw, const char *name, const char *encoding,
                          up_findings *findings, up_text **ret_text);

/* Steps over one line end of any kind, if *cursor is at one. */
bool up_skip_line_end(const char **cursor);

/* How many line ends there are from `from` up to `to`. */
size_t up_count_line_ends(const char *from, const char *to);

/* Whether a character is white space, or one of the invisible ones that come with pasted text. */
bool up_character_is_blank(int32_t character);

/* A copy without those at either end. */
up_text *up_text_stripped(const char *text, size_t length);
