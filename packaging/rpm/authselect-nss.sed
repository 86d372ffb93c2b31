# Adds userpool to nsswitch.conf of an authselect profile, whose last source is systemd.
/^\(passwd\|group\):/ {
/userpool/! s/\<systemd\>/& userpool/
}
