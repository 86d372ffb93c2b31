#include "common/cognito/backend.h"

#include "common/cognito/link.h"
#include "common/cognito/lookup.h"
#include "common/cognito/operations.h"
#include "common/cognito/sign_in_ops.h"
#include "common/cognito/sync.h"

const up_backend up_cognito_backend = {
    .name = "cognito",
    .is_remote = true,
    .sign_in = &up_cognito_sign_in_ops,
    .call = up_cognito_run,
    .forward = up_link_call,
    .sync = up_cognito_sync,
    .look_up = up_cognito_look_up,
    .close = up_link_close,
};
