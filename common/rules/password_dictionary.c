#include "common/rules/password_dictionary.h"

#include "common/base/cleanup.h"
#include "common/base/library.h"

/* In the order of `names`. libpwquality depends on this library, but not on its headers. */
static struct {
    const char *(*default_path)(void);
    void *(*open)(const char *path, const char *mode);
    unsigned (*find)(void *handle, const char *word);
    int (*close)(void *handle);
} cracklib;

static const char *const names[] = { "GetDefaultCracklibDict", "PWOpen", "FindPW", "PWClose",
                                     NULL };

void up_dictionary_release(up_dictionary *dictionary)
{
    if (dictionary->handle)
        (void)cracklib.close(UP_TAKE(dictionary->handle));
}

up_error up_dictionary_open(const char *path, up_dictionary *ret_dictionary)
{
    up_error error = up_library_load("libcrack.so.2", names, &cracklib);
    if (error != UP_OK)
        return error;
    if (!path)
        path = cracklib.default_path();
    void *handle = cracklib.open(path, "r");
    if (!handle)
        return up_fail(UP_INTERNAL, "cannot open cracklib's dictionary %s", path);
    /* No entry has capitals or spaces. */
    *ret_dictionary = (up_dictionary){ handle, cracklib.find(handle, "no SUCH word") };
    return UP_OK;
}

bool up_dictionary_has(const up_dictionary *dictionary, const char *word)
{
    return dictionary->handle && cracklib.find(dictionary->handle, word) != dictionary->absent;
}
