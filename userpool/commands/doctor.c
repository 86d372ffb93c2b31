#include "userpool/doctor/doctor.h"

#include <inttypes.h>
#include <string.h>

#include "userpool/commands/command.h"

static bool is_service_name(const char *text)
{
    return !strchr(text, '/');
}

static const up_pattern service_pattern = { is_service_name, "be a name under /etc/pam.d" };
static const up_shape login_name = { .kind = UP_SHAPE_STRING, .minimum = 1, .maximum = 256 };
static const up_shape service_name = {
    .kind = UP_SHAPE_STRING, .minimum = 1, .maximum = 255, .pattern = &service_pattern
};

static const up_shape request_shape = UP_STRUCTURE(
    { "Username", &login_name, .positional = true,
      .help = "The name that someone types at the login prompt. Without it, the host is checked." },
    { "Service", &service_name,
      .help = "The PAM service that they use, such as login or sudo. The default is sshd." });

static const up_shape check_shape =
    UP_STRUCTURE({ "Check", .shape = &up_shape_string }, { "Result", .shape = &up_shape_string });
static const up_shape finding_shape =
    UP_STRUCTURE({ "Level", .shape = &up_shape_string }, { "Check", .shape = &up_shape_string },
                 { "Name", .shape = &up_shape_string }, { "Problem", .shape = &up_shape_string },
                 { "Remedy", .shape = &up_shape_string });
static const up_shape rule_shape =
    UP_STRUCTURE({ "Source", .shape = &up_shape_string }, { "Rule", .shape = &up_shape_string });
static const up_shape rules_shape = UP_LIST(&rule_shape);
static const up_shape root_user_shape =
    UP_STRUCTURE({ "Username", .shape = &up_shape_string }, { "Rules", .shape = &rules_shape });
static const up_shape root_users_shape = UP_LIST(&root_user_shape);
static const up_shape checks_shape = UP_LIST(&check_shape);
static const up_shape findings_shape = UP_LIST(&finding_shape);
static const up_shape reply_shape = UP_STRUCTURE(
    { "Username", .shape = &up_shape_string }, { "Service", .shape = &up_shape_string },
    { "Faults", .shape = &up_shape_integer }, { "Warnings", .shape = &up_shape_integer },
    { "Checks", .shape = &checks_shape }, { "Findings", .shape = &findings_shape },
    { "CanBecomeRoot", .shape = &root_users_shape });

static void print_checks(const json_t *reply, const char *result, const char *label)
{
    const json_t *checks = json_object_get(reply, "Checks");
    bool any = false;
    for (size_t i = 0; i < json_array_size(checks); i++) {
        const json_t *check = json_array_get(checks, i);
        if (!up_text_is(up_json_text(check, "Result"), result))
            continue;
        printf("%s%s", any ? ", " : label, up_json_text(check, "Check"));
        any = true;
    }
    if (any)
        puts(".");
}

static void print_findings(const json_t *findings, const char *level, const char *label)
{
    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);
        if (up_text_is(up_json_text(finding, "Level"), level))
            printf("%s: %s\n  %s\n  Remedy: %s\n\n", label, up_json_text(finding, "Name"),
                   up_json_text(finding, "Problem"), up_json_text(finding, "Remedy"));
    }
}

static void print_root_users(const json_t *users)
{
    if (json_array_size(users) == 0)
        return;
    puts("Can become root:");
    for (size_t i = 0; i < json_array_size(users); i++) {
        const json_t *user = json_array_get(users, i);
        const json_t *rules = json_object_get(user, "Rules");
        for (size_t j = 0; j < json_array_size(rules); j++)
            printf("  %s, by %s: %s\n", up_json_text(user, "Username"),
                   up_json_text(json_array_get(rules, j), "Source"),
                   up_json_text(json_array_get(rules, j), "Rule"));
    }
    puts("");
}

/* Sentences do not fit the columns of the usual human format. */
static void print_for_people(const json_t *reply)
{
    const json_t *findings = json_object_get(reply, "Findings");
    print_findings(findings, "fault", "FAULT");
    print_findings(findings, "warning", "Warning");

    int64_t faults = up_json_integer(reply, "Faults");
    int64_t unlisted =
        faults + up_json_integer(reply, "Warnings") - (int64_t)json_array_size(findings);
    if (unlisted > 0)
        printf("And %" PRId64 " more of the same kinds.\n", unlisted);
    print_root_users(json_object_get(reply, "CanBecomeRoot"));
    print_checks(reply, "ok", "Sound: ");
    print_checks(reply, "skipped", "Not checked, for the reasons above: ");
    if (faults == 0)
        puts(json_object_get(reply, "Username")
                 ? "No fault stands in this user's way. Their password and keys were not tried."
                 : "No faults.");
}

static up_error run_doctor(const up_call *call, json_t **ret_reply)
{
    const up_doctor_question question = {
        .user = up_json_text(call->request, "Username"),
        .service = up_json_text(call->request, "Service"),
        .profile = call->globals->connection.profile,
    };
    if (question.service && !question.user)
        return up_fail(UP_USAGE, "--service needs a user, as in: doctor ana --service sudo");

    UP_AUTO(json_t) *reply = up_doctor_examine(&question);
    int64_t faults = up_json_integer(reply, "Faults");
    if (up_text_is(call->globals->output, "human") && !call->globals->query)
        print_for_people(reply);
    else
        *ret_reply = UP_TAKE(reply);
    (void)fflush(stdout);

    if (faults > 0)
        return up_fail(UP_BAD_SETTINGS, "userpool: doctor found %" PRId64 " fault%s.", faults,
                       faults == 1 ? "" : "s");
    return UP_OK;
}

const up_command up_command_doctor = {
    .operation = {
        .name = "Doctor",
        .help = "Check this host, or say why a user cannot log in. It changes nothing.",
        .example = "ana --service sudo",
        .input = &request_shape,
        .output = &reply_shape,
    },
    .needs = UP_NEEDS_ROOT,
    .run = run_doctor,
};
