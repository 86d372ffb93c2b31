# Adds userpool to system-auth or password-auth of an authselect profile. Apply it once.
# Its lines go at the head of each stack, where no jump of another line passes over them.
/^auth.*pam_faildelay\.so/ a\
auth        [success=done ignore=ignore module_unknown=ignore default=die] pam_userpool.so
0,/^account/ {
/^account/ i\
account     [success=1 default=ignore] pam_localuser.so\
account     [success=ok new_authtok_reqd=ok ignore=ignore default=bad] pam_userpool.so
}
0,/^password/ {
/^password/ i\
password    [success=done ignore=ignore module_unknown=ignore default=die] pam_userpool.so
}
0,/^session/ {
/^session/ i\
session     [success=1 default=ignore] pam_localuser.so\
session     [success=ok new_authtok_reqd=ok ignore=ignore default=bad] pam_userpool.so
}
