#!/bin/sh
# Runs inside a new throwaway host: prepare.sh FOLDER_OF_DEBS PACKAGE...
# Installs the packages, and removes the machine's own settings where they could affect a test.
set -eu
[ -d /run/harness ] || { echo "$0 is for throwaway hosts only" >&2; exit 1; }
debs=$1
shift
export DEBIAN_FRONTEND=noninteractive

printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
chmod +x /usr/sbin/policy-rc.d
echo force-unsafe-io >/etc/dpkg/dpkg.cfg.d/throwaway
rm -f /var/lib/man-db/auto-update
if dpkg --status userpool >/dev/null 2>&1; then dpkg --purge userpool; fi
rm -rf /etc/userpool /var/lib/userpool /root/.ssh /etc/ssh/ssh_host_* /etc/ssh/ssh*_config.d/* \
    /etc/sudoers.d/* /var/spool/cron/crontabs/* /etc/cron.d/* /etc/crontab /etc/update-motd.d/*
# Remove the machine's regular users and groups, whose names may clash with those in tests.
people() { awk -F: '$3 >= 1000 && $3 < 60000 { print $1 }' "$1"; }
people /etc/passwd | xargs -r -n 1 userdel --force
people /etc/group | xargs -r -n 1 groupdel --force

# Placeholder host keys stop openssh-server from spending seconds on an RSA key that no test uses.
mkdir -p /etc/ssh/sshd_config.d /etc/ssh/ssh_config.d /run/sshd
key=/etc/ssh/ssh_host_ed25519_key
touch /etc/ssh/ssh_host_rsa_key /etc/ssh/ssh_host_ecdsa_key
apt-get install -y --no-download --no-install-recommends --no-upgrade -oDebug::NoLocking=1 \
    -oDir::Cache::archives="$debs" -oDir::Cache::pkgcache= -oDir::Cache::srcpkgcache= \
    -oDpkg::Use-Pty=0 "$@"
rm -f /etc/ssh/ssh_host_* /var/cache/debconf/*-old /var/lib/dpkg/*-old

cp /usr/share/openssh/sshd_config /etc/ssh/sshd_config
ssh-keygen -q -t ed25519 -N '' -f "$key"
echo "HostKey $key" >/etc/ssh/sshd_config.d/throwaway.conf
# From OpenSSH 9.8 on, a few refused logins would get the loopback address banned.
if sshd -t -oPerSourcePenalties=no 2>/dev/null; then
    echo 'PerSourcePenalties no' >>/etc/ssh/sshd_config.d/throwaway.conf
fi
echo "* $(cat "$key.pub")" >/etc/ssh/ssh_known_hosts
# The default key exchange alone costs more than all the rest of a login.
printf 'KexAlgorithms curve25519-sha256\nCheckHostIP no\n' >/etc/ssh/ssh_config.d/throwaway.conf
install -d -m 700 /root/.ssh
ssh-keygen -q -t ed25519 -N '' -C test -f /root/.ssh/id_ed25519
: >/etc/motd
