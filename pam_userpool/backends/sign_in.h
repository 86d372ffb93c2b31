/* What a login needs from a pool. As in Cognito, a sign-in starts with a secret, and goes on
 * through challenges until the pool has no more. */
#pragma once

#include "common/pool/pool.h"
#include "pam_userpool/backends/challenge.h"

/* Starts the key of an attribute that UP_CHALLENGE_NEW_PASSWORD asks for. */
#define UP_ATTRIBUTE_PREFIX "userAttributes."

typedef enum {
    UP_FOR_LOGIN,
    /* The service is one of password_only_services, and skips the second factor. */
    UP_FOR_PASSWORD_ONLY_LOGIN,
    /* A change to the account is to follow, so a check against the offline cache will not do. */
    UP_FOR_CHANGE,
} up_sign_in_purpose;

typedef enum {
    UP_SIGN_IN_IDLE, /* not started, or failed */
    UP_SIGN_IN_CHALLENGED,
    UP_SIGN_IN_COMPLETE,
} up_sign_in_status;

/* One sign-in. The caller sets the first three members, and the backend the rest. */
typedef struct {
    const up_account *account;
    up_sign_in_purpose purpose;
    up_start start;

    up_sign_in_status status;
    up_challenge challenge;  /* UP_CHALLENGE_NONE unless the status is UP_SIGN_IN_CHALLENGED */
    up_text *challenge_name; /* the pool's name for it */
    json_t *parameters;      /* its ChallengeParameters; read them with the functions below */
    /* A secret that was given is known to be that of the account's sub. Cognito signs in by
     * username, and until its tokens arrive that may be another user of the same name. */
    bool identity_is_confirmed;
    void *session; /* the backend's own */
} up_sign_in;

/* UP_OK from these means only that the step was accepted: sign_in->status says what follows. The
 * host's lock-out and access rules are the caller's concern. */
struct up_sign_in_ops {
    /* Starts in the way that sign_in->start names. `secret` is the password, or NULL if there is
     * none yet. UP_WRONG_PASSWORD also stands for a user who cannot sign in that way. A refusal
     * that names the user's state, such as UP_DISABLED, is no proof of the secret. */
    up_error (*start)(up_pool *pool, up_sign_in *sign_in, const char *secret);

    /* `answer` is the new password, the code or the chosen challenge's name; NULL for an enrolment.
     * `attributes` may be NULL. After UP_INVALID_PASSWORD, UP_PASSWORD_REUSED, UP_INVALID_PARAMETER
     * or UP_WRONG_CODE, the challenge can be answered again. */
    up_error (*answer)(up_pool *pool, up_sign_in *sign_in, const char *answer,
                       const json_t *attributes);

    /* Ends and frees a sign_in->session that is not NULL. */
    void (*sign_out)(up_pool *pool, up_sign_in *sign_in);

    /* For a sign-in that is challenged: sets identity_is_confirmed, or refuses if the secret was
     * another sub's, or does neither if it cannot tell. NULL if the other calls always know. */
    up_error (*confirm_identity)(up_pool *pool, up_sign_in *sign_in);

    /* Fetches a user who has tried to log in, but has no account on this host yet. NULL if the
     * directory always has every user. */
    void (*look_up)(up_pool *pool, const char *name);

    /* For a sign-in that is complete. */
    up_error (*change_password)(up_pool *pool, up_sign_in *sign_in, const char *previous,
                                const char *proposed);

    /* Setting up an authenticator, in a sign-in that is complete or at UP_CHALLENGE_ENROLMENT. */
    up_error (*begin_enrolment)(up_pool *pool, up_sign_in *sign_in, up_text **ret_secret);
    up_error (*confirm_enrolment)(up_pool *pool, up_sign_in *sign_in, const char *code);

    /* Makes the authenticator the preferred factor, in a sign-in that is complete. */
    up_error (*prefer_authenticator)(up_pool *pool, up_sign_in *sign_in);

    /* Whether this host knows the user to have an authenticator. It is a hint, and makes no
     * request. */
    bool (*has_authenticator)(up_pool *pool, const up_account *account);

    /* Whether UP_START_WITH_SENT_CODE is the user's only way in. NULL if the backend cannot tell.
     */
    bool (*lacks_password)(up_pool *pool, const up_account *account);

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
};

/* These move a sign-in on. `parameters` is taken, and may be NULL. */
void up_sign_in_challenge(up_sign_in *sign_in, up_challenge challenge, json_t *parameters);
void up_sign_in_challenge_by_name(up_sign_in *sign_in, const char *name, json_t *parameters);
void up_sign_in_complete(up_sign_in *sign_in);

/* Makes the sign-in idle, but keeps its session. */
void up_sign_in_cancel(up_sign_in *sign_in);

/* Makes it idle, and ends its session. */
void up_sign_in_end(up_pool *pool, up_sign_in *sign_in);

/* The masked address or number that the open challenge's code went to, or NULL. */
const char *up_sign_in_code_destination(const up_sign_in *sign_in);

/* Whether UP_CHALLENGE_CHOOSE_FACTOR or UP_CHALLENGE_ENROLMENT offers this factor. */
bool up_sign_in_offers(const up_sign_in *sign_in, up_challenge factor);

/* The keys of the attributes that UP_CHALLENGE_NEW_PASSWORD asks for, as a list, or NULL. */
json_t *up_sign_in_required_attributes(const up_sign_in *sign_in);
