/* Replacing a function of the product. tests.mk passes each name that follows "FAKE(" in this
 * folder to the linker's --wrap, which sends the product's calls to the fake. */
#pragma once

#include "tests/pam_userpool/login/simulation/simulation.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"

/* The first declaration makes the compiler check that the fake has the real function's type. */
#define FAKE(name, result, parameters) \
    __typeof__(name) __wrap_##name;    \
    result __wrap_##name parameters
