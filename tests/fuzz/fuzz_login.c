/* The login's state machine, in the simulation. Each byte of the input is one choice of the pool,
 * the host, the person or the module, and after the last they all do what is ordinary. */
#include "tests/fuzz/fuzz.h"
#include "tests/pam_userpool/login/simulation/simulation.h"

static const unsigned char *next, *end;

unsigned sim_choose(unsigned count)
{
    return next < end ? *next++ % count : 0;
}

unsigned sim_choose_freely(unsigned count)
{
    return sim_choose(count);
}

void sim_broken(const char *invariant)
{
    fuzz_broken("the simulation", 0, invariant);
}

void fuzz_one(const char *bytes, size_t size)
{
    next = (const unsigned char *)bytes;
    end = next + size;
    sim_run();
}
