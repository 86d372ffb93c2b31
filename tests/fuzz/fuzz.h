/* What the fuzz targets share. Each fuzz_NAME.c defines fuzz_one(). */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"
#include "common/base/text.h"

/* `bytes` has exactly `size` of them, so that ASan sees a read past the end. */
void fuzz_one(const char *bytes, size_t size);

/* An invariant. To break one is a finding, as a crash is. */
#define EXPECT(condition) ((condition) ? (void)0 : fuzz_broken(__FILE__, __LINE__, #condition))
_Noreturn void fuzz_broken(const char *file, int line, const char *condition);

/* The input as a text file's reader decodes it, or NULL if that refuses it. */
up_text *fuzz_decoded(const char *bytes, size_t size);

/* The same text as Windows saves it: with a byte order mark and CR LF. */
up_text *fuzz_from_windows(const char *text);

/* A socket that delivers the input, and then its end. *ret_far gets what is sent to it. */
up_fd fuzz_socket(const char *bytes, size_t size, up_fd *ret_far);

/* A second reader of the worker protocol, written from its description in wire.h. */
typedef struct {
    const char *at, *end; /* what is unread */
    char type;
    uint8_t detail;
    const char *fields;
    size_t fields_size;
} fuzz_frames;
bool fuzz_next_frame(fuzz_frames *frames);
