/* Whether the fetcher starts, and whether this host allows each layer of its confinement. The
 * worker's layers are the same features of the kernel. */
#include <string.h>

#include "common/base/paths.h"
#include "common/net/fetcher.h"
#include "userpool/doctor/checks.h"

#define START_WAIT (10 * UP_SECOND)

static const up_finding_kind unusable = {
    "fetcher-unusable", UP_FAULT,
    "Install userpool and libcurl again. The pool's data stays as it is."
};
static const up_finding_kind no_user = { "fetcher-user-missing", UP_WARNING,
                                         "Run: " UP_LIBEXEC_DIR "/userpool-setup-user" };
static const up_finding_kind no_layer = {
    "confinement-missing", UP_WARNING,
    "Logins work without it. To get it, change the kernel or the container that refuses it."
};

void up_check_confinement(up_doctor *doctor)
{
    UP_AUTO(up_packet) ready = { 0 };
    up_error error = up_process_check_trusted(UP_FETCHER_FILE);
    if (error == UP_OK)
        error = up_fetcher_try(up_deadline_in(START_WAIT), &ready);
    if (error != UP_OK)
        up_doctor_find(doctor, &unusable, NULL, "The fetcher: %s.", error->message);

    if (ready.texts[UP_READY_MISSING_USER])
        up_doctor_find(doctor, &no_user, NULL, "%s.", ready.texts[UP_READY_MISSING_USER]);
    char *lines = ready.texts[UP_READY_MISSING_LAYERS];
    for (const char *layer; (layer = strsep(&lines, "\n"));)
        up_doctor_find(doctor, &no_layer, NULL, "This host refuses a layer of confinement: %s.",
                       layer);
}
