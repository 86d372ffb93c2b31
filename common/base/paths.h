/* Every fixed path of the product. docs/reference/settings.md describes them. */
#pragma once

#define UP_SETTINGS_DIR "/etc/userpool"
#define UP_SETTINGS_FILE UP_SETTINGS_DIR "/userpool.conf"

#define UP_STATE_DIR "/var/lib/userpool"
#define UP_DATABASE_FILE UP_STATE_DIR "/userpool.db"
#define UP_SNAPSHOT_FILE UP_STATE_DIR "/snapshot"
#define UP_PUBLISH_LOCK_FILE UP_STATE_DIR "/publish.lock"
#define UP_KEYS_DIR UP_STATE_DIR "/keys"
#define UP_KEYS_LOCK_FILE UP_STATE_DIR "/keys.lock"
#define UP_LAST_SETTINGS_FILE UP_STATE_DIR "/last-settings"
#define UP_AUDIT_DIR UP_STATE_DIR "/audit"
#define UP_LASTING_LOCKOUT_DIR UP_STATE_DIR "/lockout"
#define UP_SYNC_LOCK_FILE UP_STATE_DIR "/sync.lock"

#define UP_RUN_DIR "/run/userpool"
#define UP_SOCKET_FILE UP_RUN_DIR "/worker.sock"
#define UP_ROOT_SOCKET_FILE UP_RUN_DIR "/root.sock"
#define UP_LOCKOUT_DIR UP_RUN_DIR "/lockout"
#define UP_LOCKOUT_TURNS_FILE UP_LOCKOUT_DIR "/turns"
#define UP_CONNECTION_SLOTS_FILE UP_RUN_DIR "/seats"

#define UP_WORKER_FILE UP_LIBEXEC_DIR "/userpool-worker"
#define UP_FETCHER_NAME "userpool-fetcher"
#define UP_FETCHER_FILE UP_LIBEXEC_DIR "/" UP_FETCHER_NAME
/* The system user that packaging/userpool-setup-user creates. */
#define UP_FETCHER_USER "userpool-fetcher"

#define UP_PASSWD_FILE "/etc/passwd"
#define UP_GROUP_FILE "/etc/group"
#define UP_NSSWITCH_FILE "/etc/nsswitch.conf"
#define UP_SYSTEMD_RUNS_DIR "/run/systemd/system"
#define UP_NSCD_SOCKET_FILE "/var/run/nscd/socket"
