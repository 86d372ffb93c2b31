#include "userpool/cognito/tables.h"

#include "common/cognito/link.h"
#include "userpool/cognito/operations.h"
#include "userpool/cognito/sync.h"

const up_admin_ops up_cognito_admin_ops = { .call = up_cognito_run };

const up_replication_ops up_cognito_replication_ops = {
    .sync = up_cognito_sync,
    .call_unreplicated = up_link_call,
};
