/* Prints, for each password on standard input, whether it is refused as common, and why. The
 * arguments are the user's names. */
#include <stdio.h>
#include <string.h>

#include "common/base/runtime.h"
#include "common/base/text.h"
#include "pam_userpool/rules/password_common.h"

int main(int argc, char **argv)
{
    UP_AUTO(up_dictionary) dictionary = { 0 };
    if (up_runtime_start() != UP_OK || up_dictionary_open(NULL, &dictionary) != UP_OK)
        return 1;
    UP_AUTO(json_t) *names = json_array();
    for (int i = 1; i < argc; i++)
        json_array_append_new(names, json_string(argv[i]));

    char line[2048];
    while (fgets(line, sizeof line, stdin)) {
        line[strcspn(line, "\n")] = '\0';
        up_error error = up_password_check_common(line, names, &dictionary);
        puts(error == UP_OK ? "accepted" : error->message);
    }
    return 0;
}
