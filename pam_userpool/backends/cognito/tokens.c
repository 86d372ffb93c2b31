#include "pam_userpool/backends/cognito/tokens.h"

#include <string.h>

#include <sodium.h>

#include "common/aws/reply.h"
#include "common/base/digest.h"

/* NULL unless the token is header.claims.signature. */
static json_t *claims_of(const char *token)
{
    const char *start = token ? strchr(token, '.') : NULL;
    const char *end = start ? strchr(++start, '.') : NULL;
    UP_AUTO(up_buffer) json = { 0 };
    if (!end || strchr(end + 1, '.') ||
        !up_from_base64(start, (size_t)(end - start), sodium_base64_VARIANT_URLSAFE_NO_PADDING,
                        &json))
        return NULL;
    return up_aws_json_object(json.bytes, json.length);
}

static up_error check(const up_settings *settings, const json_t *claims, const char *use,
                      const char *client_claim, const char *sub)
{
    const char *issuer = up_json_text(claims, "iss");
    const char *slash = issuer ? strrchr(issuer, '/') : NULL;
    const char *fault = NULL;
    if (!claims)
        fault = "is missing or malformed";
    else if (!up_text_is(up_json_text(claims, "token_use"), use))
        fault = "is for another use";
    else if (!slash || !up_text_is(slash + 1, settings->user_pool_id))
        fault = "is from another pool";
    else if (!up_text_is(up_json_text(claims, client_claim), settings->client_id))
        fault = "is for another app client";
    else if (!up_text_is(up_json_text(claims, "sub"), sub))
        fault = "is for another user than this account's";
    return fault ? up_fail(UP_NOT_AUTHORIZED, "Cognito's %s token %s", use, fault) : UP_OK;
}

up_error up_cognito_tokens_check(const up_settings *settings, const json_t *result, const char *sub,
                                 json_t **ret_claims)
{
    UP_AUTO(json_t) *id = claims_of(up_json_text(result, "IdToken"));
    UP_AUTO(json_t) *access = claims_of(up_json_text(result, "AccessToken"));
    up_error error = check(settings, id, "id", "aud", sub);
    if (error == UP_OK)
        error = check(settings, access, "access", "client_id", sub);
    if (error == UP_OK)
        *ret_claims = UP_TAKE(id);
    return error;
}
