"""Doctor on what one host of a Cognito fleet has and the others lack."""

from support.aws_files import as_environment, key_under
from support.fleet import GOOD
from test_doctor_cognito import patient  # noqa: F401

DOMAINS = "[accounts]\nlogin_domains = example.com"


def run_remedy(host, cognito, findings):
    host.sh(findings[0]["Remedy"].rpartition(": ")[2],
            env=as_environment(key_under(cognito, "admin")))


def test_a_user_who_is_shut_out_of_this_host_alone(patient, host, cognito):  # noqa: F811
    assert host.run("userpool", "admin-disable-user", "ana", check=False).returncode == 254
    patient.finds("shut-out !user-disabled", asking="ana")
    found = patient.finds("shut-out", "the pool still has the user enabled")
    run_remedy(host, cognito, found["shut-out"])
    patient.finds("")


def test_names_that_a_new_host_would_not_give(patient, host, cognito):  # noqa: F811
    cognito.create_pool(UsernameAttributes=["email"])
    patient.configure(DOMAINS, trust_addresses="true")
    sub = patient.add("bo@example.com", attributes={"email_verified": "true"})
    patient.sync()
    patient.edit(sub, {"email": "deploy@example.com", "email_verified": "true"})
    patient.finds("!addresses-writable name-differs", "through the app client hosts",
                  "is bo on this host, but a new host would call them deploy")

    patient.configure(DOMAINS)
    cy = patient.add("cy@example.com", attributes={"email_verified": "true"})
    found = patient.finds("left-out name-differs", "would leave them out", "--from-addresses")
    cognito.admin("AdminDeleteUser", Username=cy)
    run_remedy(host, cognito, found["name-differs"])
    patient.finds("")
    assert patient.accepts("bo", GOOD)
