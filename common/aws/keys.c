#include "common/aws/keys.h"

#include <string.h>

#include "common/base/json.h"
#include "common/net/http.h"

void up_aws_keys_release(up_aws_keys *keys)
{
    up_text_release(&keys->id);
    up_text_release(&keys->secret);
    up_text_release(&keys->token);
    keys->expires = 0;
}

up_error up_aws_keys_set(const char *source, const char *id, const char *secret, const char *token,
                         up_aws_keys *ret_keys)
{
    if (token && !*token)
        token = NULL;
    if (!id || !secret)
        return up_fail(UP_BAD_SETTINGS, "%s has no %s", source,
                       id ? "secret access key" : "access key id");
    if (!up_http_is_word(id) || !up_http_is_word(secret) || (token && !up_http_is_word(token)))
        return up_fail(UP_BAD_SETTINGS,
                       "%s has a key that is empty, or has spaces or unusual "
                       "characters",
                       source);
    *ret_keys = (up_aws_keys){ up_text_copy(id), up_text_copy(secret), up_text_copy(token), 0 };
    return UP_OK;
}

up_error up_aws_keys_parse(const char *source, const up_buffer *json, bool from_process,
                           up_aws_keys *ret_keys)
{
    /* The parser's own message would quote the secrets. */
    UP_AUTO(json_t) *object = json_loadb(json->bytes, json->length, 0, NULL);
    if (!json_is_object(object))
        return up_fail(UP_BAD_SETTINGS, "%s did not give a JSON object", source);
    if (from_process && up_json_integer(object, "Version") != 1)
        return up_fail(UP_BAD_SETTINGS, "%s did not give \"Version\": 1", source);

    int64_t expires = 0;
    const char *expiration = up_json_text(object, "Expiration");
    if (expiration && !up_time_parse(expiration, UP_ZONE_OR_UTC, &expires))
        return up_fail(UP_BAD_SETTINGS, "%s gave an Expiration that is not ISO 8601", source);

    up_error error = up_aws_keys_set(
        source, up_json_text(object, "AccessKeyId"), up_json_text(object, "SecretAccessKey"),
        up_json_text(object, from_process ? "SessionToken" : "Token"), ret_keys);
    if (error == UP_OK)
        ret_keys->expires = expires;
    return error;
}
