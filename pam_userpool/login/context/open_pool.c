#include "pam_userpool/login/context/open_pool.h"

#include "common/cognito/backend.h"
#include "common/embedded/backend.h"

#include "pam_userpool/backends/cognito/sign_in_ops.h"
#include "pam_userpool/backends/embedded/sign_in_ops.h"

static const up_backend backends[] = {
    { UP_EMBEDDED_BACKEND, .sign_in = &up_embedded_sign_in_ops },
    { UP_COGNITO_BACKEND, .sign_in = &up_cognito_sign_in_ops },
    { 0 },
};

up_error up_pool_open(up_pool **ret_pool)
{
    return up_pool_open_with(backends, UP_POOL_WRITE, ret_pool);
}

bool up_pool_is_remote(void)
{
    UP_AUTO(up_settings) *settings = NULL;
    return up_settings_load(&settings) == UP_OK && up_settings_pool_is_remote(settings);
}
