# Adds userpool to system-auth or password-auth of an authselect profile. Apply it once.
# Its lines go at the head of each stack, where no jump of another line passes over them. In auth,
# only the lines that prepare or bar a login come first, such as pam_faillock's check for a lock.
/^auth/ {
/pam_env\.so\|pam_faildelay\.so\|pam_faillock\.so.*preauth\|pam_deny\.so.*smartcard/! {
x
/^$/ s/^/auth        [success=done ignore=ignore user_unknown=ignore module_unknown=ignore auth_err=bad default=die] pam_userpool.so/p
x
}
}
0,/^account/ {
/^account/ i\
account     [success=3 default=ignore] pam_localuser.so\
account     [success=ok new_authtok_reqd=ok ignore=ignore user_unknown=ignore module_unknown=1 default=bad] pam_userpool.so\
account     [default=1] pam_permit.so\
account     [success=ignore default=bad] pam_exec.so quiet seteuid /bin/sh -c [ulimit -n 64 && ulimit -v unlimited && ulimit -d unlimited && { /usr/bin/getent -s userpool passwd -- "$PAM_USER"; test $? = 2; }]
}
0,/^password/ {
/^password/ i\
password    [success=done ignore=ignore user_unknown=ignore module_unknown=ignore default=die] pam_userpool.so
}
0,/^session/ {
/^session/ i\
session     [success=1 default=ignore] pam_localuser.so\
session     [success=ok new_authtok_reqd=ok ignore=ignore user_unknown=ignore module_unknown=ignore default=bad] pam_userpool.so
}
