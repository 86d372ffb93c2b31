/* Every login that differs from an ordinary one in at most a few places, against the simulation's
 * invariants. The environment variable DEVIATIONS sets how many. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "common/base/runtime.h"
#include "tests/pam_userpool/login/simulation/simulation.h"

enum { MAX_CHOICES = 1024 };

/* Each further deviation makes about twenty times as many logins. */
#ifdef __SANITIZE_ADDRESS__
enum { DEFAULT_DEVIATIONS = 2 };
#else
enum { DEFAULT_DEVIATIONS = 3 };
#endif

typedef struct {
    unsigned taken;
    unsigned count;
    bool is_free;
} choice;

/* The choices of the current run. Those up to `planned` repeat an earlier run's; the rest are 0. */
static choice choices[MAX_CHOICES];
static size_t planned;
static size_t made;

static unsigned choose(unsigned count, bool is_free)
{
    INVARIANT(made < MAX_CHOICES);
    if (made >= planned)
        choices[made] = (choice){ 0, count, is_free };
    INVARIANT(choices[made].count == count);
    return choices[made++].taken;
}

unsigned sim_choose(unsigned count)
{
    return choose(count, false);
}

unsigned sim_choose_freely(unsigned count)
{
    return choose(count, true);
}

void sim_broken(const char *invariant)
{
    UP_AUTO(up_buffer) seed = { 0 };
    for (size_t i = 0; i < made; i++)
        up_buffer_format(&seed, "\\x%02x", choices[i].taken);
    fail_msg("broken invariant: %s\nAs a line of tests/fuzz/seeds/login.txt:\n%s", invariant,
             seed.bytes);
    abort();
}

/* Plans the next run in depth-first order. False once all have been made. */
static bool plan_next_run(int64_t most_deviations)
{
    int64_t deviations = 0;
    for (size_t i = 0; i < made; i++)
        deviations += !choices[i].is_free && choices[i].taken > 0;

    for (planned = made; planned > 0; planned--) {
        choice *last = &choices[planned - 1];
        deviations -= !last->is_free && last->taken > 0;
        if (last->taken + 1 < last->count && (last->is_free || deviations < most_deviations)) {
            last->taken++;
            return true;
        }
    }
    return false;
}

static void nothing_is_granted_without_its_proofs(void **state)
{
    (void)state;
    int64_t deviations = DEFAULT_DEVIATIONS;
    const char *wanted = getenv("DEVIATIONS");
    assert_true(!wanted || up_text_to_number(wanted, 0, MAX_CHOICES, &deviations));

    unsigned long runs = 0;
    do {
        made = 0;
        sim_run();
        runs++;
    } while (plan_next_run(deviations));
    print_message("%lu logins with up to %d deviations\n", runs, (int)deviations);
}

/* The control: a login that refused everything would meet all the invariants. */
static void each_kind_of_grant_was_reached(void **state)
{
    (void)state;
    static const struct {
        up_phase phase;
        up_login_state state;
    } kinds[] = {
        { UP_PHASE_AUTHENTICATE, UP_LOGIN_AUTHENTICATED },
        { UP_PHASE_AUTHENTICATE, UP_LOGIN_CHANGE_DUE },
        { UP_PHASE_AUTHENTICATE, UP_LOGIN_PASSWORD_EXPIRED },
        { UP_PHASE_ACCOUNT, UP_LOGIN_ACCOUNT_VALID },
        { UP_PHASE_ACCOUNT, UP_LOGIN_OWN_CHANGE_READY },
        { UP_PHASE_ACCOUNT, UP_LOGIN_ADMIN_CHANGE_READY },
        { UP_PHASE_PREPARE_CHANGE, UP_LOGIN_DUE_CHANGE_READY },
        { UP_PHASE_PREPARE_CHANGE, UP_LOGIN_OWN_CHANGE_READY },
        { UP_PHASE_PREPARE_CHANGE, UP_LOGIN_ADMIN_CHANGE_READY },
        { UP_PHASE_PREPARE_FORCED_CHANGE, UP_LOGIN_DUE_CHANGE_READY },
        { UP_PHASE_PREPARE_FORCED_CHANGE, UP_LOGIN_OWN_CHANGE_READY },
        { UP_PHASE_CHANGE, UP_LOGIN_DUE_CHANGE_MADE },
        { UP_PHASE_CHANGE, UP_LOGIN_OWN_CHANGE_MADE },
        { UP_PHASE_CHANGE, UP_LOGIN_ADMIN_CHANGE_MADE },
        { UP_PHASE_SESSION, UP_LOGIN_SESSION_READY },
        { UP_PHASE_ENROL, UP_LOGIN_ENROLLED },
    };
    for (size_t i = 0; i < UP_COUNT(kinds); i++)
        if (sim_grants[kinds[i].phase][kinds[i].state] == 0)
            fail_msg("phase %d was never granted in the state %d", kinds[i].phase, kinds[i].state);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_is_granted_without_its_proofs),
        cmocka_unit_test(each_kind_of_grant_was_reached),
    };
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
