/* One public key. The layouts are those of RFC 4253, 5656 and 8709, and OpenSSH's PROTOCOL.u2f. */
#include "common/rules/ssh_key.h"

#include <string.h>

#include <openssl/obj_mac.h>
#include <sodium.h>

#include "common/base/crypto.h"
#include "common/base/digest.h"

#define BLANKS " \t"

enum { FEWEST_RSA_BITS = 2048, MOST_RSA_BITS = 16384 };

typedef struct {
    const unsigned char *bytes;
    size_t length;
} span;

typedef struct key_type key_type;

typedef struct {
    const key_type *type;
    up_key_scrutiny scrutiny;
    span unread;
    size_t bits;
} blob;

struct key_type {
    const char *name;
    up_error (*read)(blob *key);
    size_t bits;
    const char *curve;
    int curve_id;
    bool on_token; /* the name of an application follows */
};

/* A field that overruns the blob reads as empty, which no field may be. */
static span next_field(blob *key)
{
    span *unread = &key->unread;
    size_t length = 0;
    for (size_t i = 0; i < 4 && i < unread->length; i++)
        length = length << 8 | unread->bytes[i];
    if (unread->length < 4 || length > unread->length - 4)
        return (span){ 0 };

    span field = { unread->bytes + 4, length };
    *unread = (span){ field.bytes + length, unread->length - 4 - length };
    return field;
}

static bool field_is(span field, const char *text)
{
    return field.bytes && field.length == strlen(text) && !memcmp(field.bytes, text, field.length);
}

static up_error refuse_damaged(void)
{
    return up_fail(UP_INVALID_PARAMETER,
                   "the key is damaged; was it cut short, or wrapped over several lines?");
}

static up_error read_ed25519(blob *key)
{
    span point = next_field(key);
    if (point.length != crypto_core_ed25519_BYTES ||
        (key->scrutiny == UP_KEY_IN_FULL && !crypto_core_ed25519_is_valid_point(point.bytes)))
        return refuse_damaged();
    return UP_OK;
}

static bool is_on_curve(int curve_id, span encoded)
{
    EC_GROUP *curve = up_crypto.EC_GROUP_new_by_curve_name(curve_id);
    EC_POINT *point = curve ? up_crypto.EC_POINT_new(curve) : NULL;
    bool valid =
        point && up_crypto.EC_POINT_oct2point(curve, point, encoded.bytes, encoded.length, NULL);
    up_crypto.EC_POINT_free(point);
    up_crypto.EC_GROUP_free(curve);
    return valid;
}

static up_error read_ecdsa(blob *key)
{
    enum { UNCOMPRESSED = 4 };
    span curve = next_field(key);
    span point = next_field(key);
    if (!field_is(curve, key->type->curve) || !point.bytes ||
        point.length != 1 + 2 * ((key->bits + 7) / 8) || point.bytes[0] != UNCOMPRESSED)
        return refuse_damaged();
    if (key->scrutiny != UP_KEY_IN_FULL)
        return UP_OK;

    up_error error = up_crypto_load();
    return error != UP_OK || is_on_curve(key->type->curve_id, point) ? error : refuse_damaged();
}

/* 0 unless the number is positive, odd and without needless zeros, which would give one key a
 * second fingerprint. */
static size_t bits_of_odd(span number)
{
    if (number.length == 0 || number.bytes[0] >= 0x80 || number.bytes[number.length - 1] % 2 == 0 ||
        (number.bytes[0] == 0 && number.bytes[1] < 0x80))
        return 0;
    size_t bits = 8 * (number.length - 1);
    for (unsigned top = number.bytes[0]; top != 0; top >>= 1)
        bits++;
    return bits;
}

static up_error read_rsa(blob *key)
{
    size_t exponent_bits = bits_of_odd(next_field(key));
    key->bits = bits_of_odd(next_field(key));
    if (exponent_bits < 2 || exponent_bits >= key->bits)
        return refuse_damaged();
    if (key->bits < FEWEST_RSA_BITS || key->bits > MOST_RSA_BITS)
        return up_fail(UP_INVALID_PARAMETER, "an RSA key must have %d to %d bits, and this has %zu",
                       FEWEST_RSA_BITS, MOST_RSA_BITS, key->bits);
    return UP_OK;
}

static const key_type types[] = {
    { "ssh-ed25519", read_ed25519, .bits = 256 },
    { "sk-ssh-ed25519@openssh.com", read_ed25519, .bits = 256, .on_token = true },
    { "ecdsa-sha2-nistp256", read_ecdsa, 256, "nistp256", .curve_id = NID_X9_62_prime256v1 },
    { "ecdsa-sha2-nistp384", read_ecdsa, 384, "nistp384", .curve_id = NID_secp384r1 },
    { "ecdsa-sha2-nistp521", read_ecdsa, 521, "nistp521", .curve_id = NID_secp521r1 },
    { "sk-ecdsa-sha2-nistp256@openssh.com", read_ecdsa, 256, "nistp256", NID_X9_62_prime256v1,
      .on_token = true },
    { "ssh-rsa", .read = read_rsa },
};

static up_error read_blob(blob *key)
{
    if (!field_is(next_field(key), key->type->name))
        return up_fail(UP_INVALID_PARAMETER, "the key is not of the type that is named before it");
    up_error error = key->type->read(key);
    if (error != UP_OK)
        return error;
    if (key->type->on_token) {
        span application = next_field(key);
        if (application.length == 0 || memchr(application.bytes, '\0', application.length))
            return refuse_damaged();
    }
    return key->unread.length == 0 ? UP_OK : refuse_damaged();
}

static up_error refuse_type(const char *line, const char *first_word)
{
    if (strstr(first_word, "-cert-"))
        return up_fail(UP_INVALID_PARAMETER,
                       "this is a certificate; sshd takes those by its TrustedUserCAKeys");
    if (up_text_is(first_word, "ssh-dss"))
        return up_fail(UP_INVALID_PARAMETER, "DSA keys are too weak, and sshd refuses them");
    for (size_t i = 0; i < UP_COUNT(types); i++)
        if (strstr(line + strlen(first_word), types[i].name))
            return up_fail(UP_INVALID_PARAMETER,
                           "options, or other words, stand before the key's type; the pool holds "
                           "plain keys only");
    return up_fail(UP_INVALID_PARAMETER,
                   "this is no public key; one starts with ssh-ed25519, ecdsa-sha2-, sk- or "
                   "ssh-rsa, as in a file that ends in .pub");
}

static up_text *next_word(const char **cursor)
{
    size_t length = strcspn(*cursor, BLANKS);
    up_text *word = up_text_slice(*cursor, length);
    *cursor += length + strspn(*cursor + length, BLANKS);
    return word;
}

/* Two files joined without a line end would lose the second key in the first's comment. */
static up_error check_comment(const char *comment)
{
    for (size_t i = 0; i < UP_COUNT(types); i++) {
        UP_AUTO(up_text) *start = up_text_format("%s AAAA", types[i].name);
        if (strstr(comment, start))
            return up_fail(UP_INVALID_PARAMETER, "two keys stand on one line");
    }
    for (const char *cursor = comment; *cursor;) {
        int32_t character = up_text_next_character(&cursor);
        if (character != '\t' && up_character_is_control(character))
            return up_fail(UP_INVALID_PARAMETER, "the key's comment holds a control character");
    }
    return UP_OK;
}

static json_t *fingerprint_of(const up_buffer *raw)
{
    up_digest digest = up_sha256(raw->bytes, raw->length);
    UP_AUTO(up_text) *text = up_to_base64(digest.bytes, sizeof digest.bytes);
    return json_sprintf("SHA256:%.*s", (int)strcspn(text, "="), text);
}

up_error up_ssh_key_parse(const char *line, up_key_scrutiny scrutiny, json_t **ret_key)
{
    const char *comment = line;
    UP_AUTO(up_text) *name = next_word(&comment);
    UP_AUTO(up_text) *encoded = next_word(&comment);
    const key_type *type = NULL;
    for (size_t i = 0; i < UP_COUNT(types); i++)
        if (up_text_is(types[i].name, name))
            type = &types[i];
    if (!type)
        return refuse_type(line, name);

    UP_AUTO(up_buffer) raw = { 0 };
    if (!up_from_base64(encoded, strlen(encoded), sodium_base64_VARIANT_ORIGINAL, &raw) ||
        raw.length == 0)
        return refuse_damaged();
    blob key = { type, scrutiny, { (const unsigned char *)raw.bytes, raw.length }, type->bits };
    up_error error = read_blob(&key);
    if (error == UP_OK)
        error = check_comment(comment);
    if (error == UP_OK)
        *ret_key = json_pack("{so ss sI ss* s s++}", "Fingerprint", fingerprint_of(&raw), "Type",
                             name, "Bits", (json_int_t)key.bits, "Comment",
                             *comment ? comment : NULL, "PublicKey", name, " ", encoded);
    return error;
}
