/* What a login needs from a pool. */
#pragma once

#include "common/pool/pool.h"

#define UP_NEW_PASSWORD_REQUIRED "NEW_PASSWORD_REQUIRED"
#define UP_SOFTWARE_TOKEN_MFA "SOFTWARE_TOKEN_MFA"
#define UP_SELECT_MFA_TYPE "SELECT_MFA_TYPE"
#define UP_MFA_SETUP "MFA_SETUP"

/* Starts the key of an attribute that a challenge asks for. */
#define UP_ATTRIBUTE_PREFIX "userAttributes."

/* One sign-in. Start with { .account = account }. */
typedef struct {
    const up_account *account;
    bool password_is_enough; /* the caller waives the second factor of a user who has one */
    bool needs_pool;         /* a change is to follow, so no check offline will do */
    bool is_proved;          /* a secret that was given is known to be that of the account's sub */
    bool signed_in;
    up_text *challenge; /* until then: the ChallengeName to answer */
    json_t *parameters; /* its ChallengeParameters; each is a string, as Cognito sends them */
    json_t *session;    /* the backend's own */
} up_sign_in;

struct up_sign_in_ops {
    /* UP_OK means progress, not entry: see sign_in->signed_in. A refusal that names the user's
     * state is no proof of the password. The host's lock-out is the caller's concern. */
    up_error (*start)(up_pool *pool, up_sign_in *sign_in, const char *password);

    /* Answers with ChallengeResponses, less USERNAME. After UP_INVALID_PASSWORD,
     * UP_PASSWORD_REUSED, UP_INVALID_PARAMETER or UP_WRONG_CODE the challenge still stands. */
    up_error (*answer)(up_pool *pool, up_sign_in *sign_in, const json_t *responses);

    /* For a user who is signed in. */
    up_error (*change_password)(up_pool *pool, up_sign_in *sign_in, const char *previous,
                                const char *proposed);

    /* AssociateSoftwareToken, VerifySoftwareToken or SetUserMFAPreference, less the request's
     * AccessToken or Session, for a user who is signed in or stands at MFA_SETUP. */
    up_error (*call_as_user)(up_pool *pool, up_sign_in *sign_in, const char *operation,
                             const json_t *request, json_t **ret_reply);

    /* Whether the user is known to have an authenticator. A hint: it asks no one. */
    bool (*has_authenticator)(up_pool *pool, const up_account *account);

    /* Starts a sign-in by a one-time code, with no password. UP_WRONG_PASSWORD for a user who
     * cannot sign in that way. */
    up_error (*start_by_code)(up_pool *pool, up_sign_in *sign_in);

    /* Whether the user is thought to have no valid reset code, and so should be sent one now. */
    bool (*reset_code_is_due)(up_pool *pool, const up_account *account);

    /* ForgotPassword. *ret_destination is the masked address that the code went to, or NULL. */
    up_error (*send_reset_code)(up_pool *pool, const up_account *account,
                                up_text **ret_destination);

    /* ConfirmForgotPassword. */
    up_error (*confirm_reset)(up_pool *pool, const up_account *account, const char *code,
                              const char *password);

    /* AdminSetUserPassword with a permanent password, for root's `passwd USER`. */
    up_error (*set_password_as_admin)(up_pool *pool, const up_account *account,
                                      const char *password);

    /* Only for a remote pool. For a sign-in whose secret was accepted, but which stands at a
     * challenge: sets is_proved, refuses if the secret was another sub's, or does neither if it
     * cannot tell. */
    up_error (*confirm_sub)(up_pool *pool, up_sign_in *sign_in);

    /* These may be NULL. The first says that sign_in_by_code is the user's only way in. */
    bool (*lacks_password)(up_pool *pool, const up_account *account);
    void (*sign_out)(up_pool *pool, up_sign_in *sign_in);
};

/* Moves a sign-in on to a challenge, or with NULL to its successful end. Takes `parameters`. */
void up_sign_in_advance(up_sign_in *sign_in, const char *challenge, json_t *parameters);

/* A parameter that holds a JSON list. NULL if it is absent or malformed. */
json_t *up_sign_in_list(const up_sign_in *sign_in, const char *parameter);

void up_sign_in_end(up_pool *pool, up_sign_in *sign_in);
