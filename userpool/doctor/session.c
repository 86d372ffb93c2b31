/* What a login would make for the user on this host. */
#include "common/host/home.h"
#include "common/host/pam_stack.h"
#include "userpool/doctor/checks.h"

static const up_finding_kind bad_home = {
    "user-home", UP_FAULT,
    "Give the home to the user, and the folders above it to root; or set dev:custom:home."
};

void up_doctor_check_session(up_doctor *doctor, const up_account *account)
{
    if (up_pam_lists(doctor->service, "session", "pam_userpool.so") &&
        up_home_check(account->home, account->uid) != UP_OK)
        up_doctor_find_failure(doctor, &bad_home, NULL);
}
