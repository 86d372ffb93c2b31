# Adds userpool to nsswitch.conf of an authselect profile, whose last source is systemd.
/^\(passwd\|group\):/ {
/\<userpool\>/! s/\<systemd\>/& userpool/
}
/^group:/ {
# Without this action, a buffer too short for the profile's own merge would give "no such group".
s/\(merge\] *systemd\) userpool/\1 [TRYAGAIN=return] userpool/
/userpool_members/! s/\<files\>/userpool_members [SUCCESS=merge] &/
}
