#include "common/store/schema.h"

#include "common/base/cleanup.h"

/* Each table has one owner, and only code in the owner's folders may name it in SQL:
 *
 *   pool_*               common/embedded, pam_userpool/backends/embedded, userpool/embedded
 *   unfinished_imports   userpool/import
 *   all others           common/directory, userpool/directory
 *
 * tests/common/store/test_table_owners.py enforces this. Times are milliseconds since the epoch. */

/* `generation` counts the changes that NSS must see; `instance` tells one database from another.
 * `ids` and `homes` keep every id and home that was ever allocated. */
#define DIRECTORY_TABLES                                                                    \
    "CREATE TABLE directory (instance TEXT NOT NULL, generation INTEGER NOT NULL,"          \
    "  last_counted_id INTEGER NOT NULL);"                                                  \
    "INSERT INTO directory VALUES (lower(hex(randomblob(16))), 0, 0);"                      \
    "CREATE TABLE ids (kind TEXT NOT NULL, id INTEGER NOT NULL, owner TEXT NOT NULL,"       \
    "  PRIMARY KEY (id, kind)) WITHOUT ROWID;"                                              \
    "CREATE TABLE homes (path TEXT PRIMARY KEY, sub TEXT NOT NULL) WITHOUT ROWID;"          \
    "CREATE INDEX ids_by_owner ON ids (owner); CREATE INDEX homes_by_sub ON homes (sub);"   \
    "CREATE TABLE accounts (uid INTEGER PRIMARY KEY, sub TEXT NOT NULL UNIQUE,"             \
    "  pool TEXT NOT NULL, username TEXT NOT NULL, name TEXT NOT NULL COLLATE NOCASE,"      \
    "  gid INTEGER NOT NULL, gid_is_given INTEGER NOT NULL,"                                \
    "  gecos TEXT NOT NULL, home TEXT NOT NULL, shell TEXT,"                                \
    "  role TEXT NOT NULL, hidden INTEGER NOT NULL, enabled INTEGER NOT NULL,"              \
    "  status TEXT NOT NULL, password_expires INTEGER NOT NULL, UNIQUE (pool, name));"      \
    "CREATE TABLE account_expiry ("                                                         \
    "  uid INTEGER PRIMARY KEY REFERENCES accounts ON DELETE CASCADE ON UPDATE CASCADE,"    \
    "  day TEXT NOT NULL);"                                                                 \
    "CREATE TABLE account_groups (gid INTEGER PRIMARY KEY, pool TEXT NOT NULL,"             \
    "  name TEXT NOT NULL COLLATE NOCASE, owner TEXT NOT NULL, UNIQUE (pool, name));"       \
    "CREATE TABLE account_members ("                                                        \
    "  uid INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE ON UPDATE CASCADE,"       \
    "  gid INTEGER NOT NULL REFERENCES account_groups ON DELETE CASCADE ON UPDATE CASCADE," \
    "  PRIMARY KEY (uid, gid)) WITHOUT ROWID;"

/* Public SSH keys. Any change to a row, even by cascade, gives the row's key file a new stamp,
 * which marks the file as out of date. */
#define RESTAMP(row)                                                        \
    " INSERT INTO key_files VALUES (" row ".uid % 64, hex(randomblob(16)))" \
    "  ON CONFLICT (number) DO UPDATE SET stamp = excluded.stamp;"
#define KEY_TABLES                                                                       \
    "CREATE TABLE account_keys ("                                                        \
    "  uid INTEGER PRIMARY KEY REFERENCES accounts ON DELETE CASCADE ON UPDATE CASCADE," \
    "  keys TEXT NOT NULL);"                                                             \
    "CREATE INDEX account_keys_by_file ON account_keys (uid % 64);"                      \
    "CREATE TABLE key_files (number INTEGER PRIMARY KEY, stamp TEXT NOT NULL);"
#define KEY_TRIGGER(event, steps) \
    "CREATE TRIGGER keys_" event " AFTER " event " ON account_keys BEGIN" steps " END;"
#define KEY_TRIGGERS                      \
    KEY_TRIGGER("INSERT", RESTAMP("new")) \
    KEY_TRIGGER("DELETE", RESTAMP("old")) KEY_TRIGGER("UPDATE", RESTAMP("old") RESTAMP("new"))

/* The replica of a remote pool; see common/directory/replica.h. `modified` and `covers` are on the
 * pool's clock. `vouched` is when the pool last confirmed the user; see freshness.h there.
 * `former_accounts` keeps the login name, uid and home of users who may come back. */
#define OF_ACCOUNT "sub TEXT NOT NULL REFERENCES accounts (sub) ON DELETE CASCADE,"
#define REPLICA_TABLES                                                                         \
    "CREATE TABLE followed_users (" OF_ACCOUNT " pool TEXT NOT NULL, username TEXT NOT NULL,"  \
    "  modified INTEGER NOT NULL, digest TEXT NOT NULL, status_shown INTEGER DEFAULT 0,"       \
    "  vouched INTEGER DEFAULT 0, listed INTEGER DEFAULT 0, PRIMARY KEY (sub)) WITHOUT ROWID;" \
    "CREATE INDEX followed_users_by_name ON followed_users (username);"                        \
    "CREATE TABLE followed_members (" OF_ACCOUNT " name TEXT NOT NULL,"                        \
    "  PRIMARY KEY (sub, name)) WITHOUT ROWID;"                                                \
    "CREATE TABLE verifiers (" OF_ACCOUNT " hash TEXT NOT NULL, made INTEGER NOT NULL,"        \
    "  covers INTEGER NOT NULL, factor INTEGER NOT NULL, PRIMARY KEY (sub)) WITHOUT ROWID;"    \
    "CREATE TABLE former_accounts (sub TEXT PRIMARY KEY, name TEXT NOT NULL,"                  \
    "  uid INTEGER NOT NULL, home TEXT NOT NULL) WITHOUT ROWID;"                               \
    "CREATE TABLE deleted_subs (sub TEXT PRIMARY KEY) WITHOUT ROWID;"                          \
    "CREATE TABLE marks (serial INTEGER PRIMARY KEY AUTOINCREMENT, kind INTEGER NOT NULL,"     \
    "  subject TEXT NOT NULL, UNIQUE (kind, subject));"                                        \
    "CREATE TABLE syncs (pool TEXT PRIMARY KEY, began INTEGER NOT NULL,"                       \
    "  by_group INTEGER DEFAULT 0, tested INTEGER DEFAULT 0) WITHOUT ROWID;"

/* The embedded pool. A username never changes, so it is the key, and listings come in its order.
 * Each index serves a filter of ListUsers or a lookup by alias. */
#define OF_USER "username TEXT NOT NULL REFERENCES pool_users ON DELETE CASCADE,"
#define POOL_TABLES                                                                             \
    "CREATE TABLE pool_users (username TEXT PRIMARY KEY, sub TEXT NOT NULL UNIQUE,"             \
    "  status TEXT NOT NULL COLLATE NOCASE, enabled INTEGER NOT NULL,"                          \
    "  created INTEGER NOT NULL, modified INTEGER NOT NULL, password_hash TEXT,"                \
    "  temporary_hash TEXT, password_expires INTEGER NOT NULL,"                                 \
    "  password_serial INTEGER NOT NULL, owes_factor INTEGER NOT NULL) WITHOUT ROWID;"          \
    "CREATE INDEX pool_users_by_status ON pool_users (status, username);"                       \
    "CREATE INDEX pool_users_by_enabled ON pool_users (enabled, username);"                     \
    "CREATE TABLE pool_attributes (" OF_USER " name TEXT NOT NULL,"                             \
    "  value TEXT NOT NULL COLLATE NOCASE, PRIMARY KEY (username, name)) WITHOUT ROWID;"        \
    "CREATE INDEX pool_attributes_by_value ON pool_attributes (name, value, username);"         \
    "CREATE TABLE pool_password_history (" OF_USER " serial INTEGER NOT NULL,"                  \
    "  hash TEXT NOT NULL, PRIMARY KEY (username, serial)) WITHOUT ROWID;"                      \
    "CREATE TABLE pool_codes (" OF_USER " purpose TEXT NOT NULL, hash TEXT NOT NULL,"           \
    "  subject TEXT, expires INTEGER NOT NULL, tries_left INTEGER NOT NULL,"                    \
    "  PRIMARY KEY (username, purpose)) WITHOUT ROWID;"                                         \
    "CREATE TABLE pool_factors (" OF_USER " factor TEXT NOT NULL, preferred INTEGER NOT NULL,"  \
    "  secret TEXT, spent_step INTEGER, PRIMARY KEY (username, factor)) WITHOUT ROWID;"         \
    "CREATE TABLE pool_groups (name TEXT PRIMARY KEY, description TEXT, role_arn TEXT,"         \
    "  precedence INTEGER, created INTEGER NOT NULL, modified INTEGER NOT NULL) WITHOUT ROWID;" \
    "CREATE TABLE pool_members ("                                                               \
    "  group_name TEXT NOT NULL REFERENCES pool_groups ON DELETE CASCADE," OF_USER              \
    "  PRIMARY KEY (group_name, username)) WITHOUT ROWID;"                                      \
    "CREATE INDEX pool_members_by_user ON pool_members (username, group_name);"

/* Login names that a user has given up. `at` is when NSS stopped resolving the name to that user,
 * and NULL until then. */
#define FREE_THE_NAME                                                                       \
    " BEGIN DELETE FROM freed_names WHERE name = old.name; INSERT INTO freed_names VALUES " \
    "(old.name, NULL); END;"
#define FREED_NAMES                                                               \
    "CREATE TABLE freed_names (name TEXT PRIMARY KEY, at INTEGER) WITHOUT ROWID;" \
    "CREATE INDEX freed_names_pending ON freed_names (name) WHERE at IS NULL;"    \
    "CREATE TRIGGER account_removed AFTER DELETE ON accounts" FREE_THE_NAME       \
    "CREATE TRIGGER account_renamed AFTER UPDATE OF name, pool ON accounts"       \
    "  WHEN old.name != new.name COLLATE BINARY OR old.pool != new.pool" FREE_THE_NAME

/* Users whom an import has begun to create in a pool that has no transactions. */
#define IMPORT_TABLES                                                          \
    "CREATE TABLE unfinished_imports (pool TEXT NOT NULL, name TEXT NOT NULL," \
    "  PRIMARY KEY (pool, name)) WITHOUT ROWID;"

/* The uid that last had a name, for names that were freed or have changed hands; see
 * common/directory/holders.h. It is 0 where schema 1 freed the name, since that kept no record. */
#define NOTE_THE_HOLDER                                        \
    " BEGIN INSERT INTO name_holders SELECT old.name, old.uid" \
    "  WHERE NOT EXISTS (SELECT 1 FROM name_holders WHERE name = old.name); END;"
#define NAME_HOLDERS                                                                         \
    "CREATE TABLE name_holders (name TEXT PRIMARY KEY COLLATE NOCASE, uid INTEGER NOT NULL)" \
    "  WITHOUT ROWID;"                                                                       \
    "REPLACE INTO name_holders SELECT name, 0 FROM freed_names;"                             \
    "REPLACE INTO name_holders SELECT name, uid FROM former_accounts;"                       \
    "DELETE FROM name_holders WHERE name IN (SELECT name FROM accounts);"                    \
    "CREATE TRIGGER holder_removed AFTER DELETE ON accounts" NOTE_THE_HOLDER                 \
    "CREATE TRIGGER holder_renamed AFTER UPDATE OF name ON accounts WHEN old.name != "       \
    "new.name" NOTE_THE_HOLDER

/* Users whom an admin has shut out of this host while their remote pool could not be changed. */
#define SHUT_OUT "CREATE TABLE shut_out (sub TEXT PRIMARY KEY, at INTEGER NOT NULL) WITHOUT ROWID;"

/* In schema 1 a sign-in renewed `vouched`, although it shows little of the user's record. So the
 * time is set back to that of the last sync. */
#define SIGN_IN_REFUSALS                                               \
    "ALTER TABLE followed_users ADD COLUMN refused INTEGER DEFAULT 0;" \
    "UPDATE followed_users SET vouched ="                              \
    "  min(vouched, ifnull((SELECT began FROM syncs WHERE pool = followed_users.pool), 0));"

/* `address` is the user's last known address, by which an admin can name the user during an outage.
 * Clearing the digest makes the next sync fill it in. `login_domains` is that setting at the last
 * sync, as a JSON list. */
#define ADDRESSES                                                                         \
    "ALTER TABLE followed_users ADD address TEXT; UPDATE followed_users SET digest = '';" \
    "ALTER TABLE syncs ADD login_domains TEXT;"

const char *const up_migrations[] = {
    DIRECTORY_TABLES FREED_NAMES KEY_TABLES KEY_TRIGGERS REPLICA_TABLES POOL_TABLES IMPORT_TABLES,
    NAME_HOLDERS SHUT_OUT SIGN_IN_REFUSALS ADDRESSES,
};

const size_t up_migration_count = UP_COUNT(up_migrations);
