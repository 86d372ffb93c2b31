#include "common/store/schema.h"

#include "common/base/cleanup.h"

/* Times are milliseconds since the epoch. */

/* `generation` counts the changes that NSS must see; `instance` tells one database from another.
 * `ids` and `homes` keep all that was ever given out. */
#define DIRECTORY_TABLES                                                                    \
    "CREATE TABLE directory (instance TEXT NOT NULL, generation INTEGER NOT NULL,"          \
    "  last_counted_id INTEGER NOT NULL);"                                                  \
    "INSERT INTO directory VALUES (lower(hex(randomblob(16))), 0, 0);"                      \
    "CREATE TABLE ids (kind TEXT NOT NULL, id INTEGER NOT NULL, owner TEXT NOT NULL,"       \
    "  PRIMARY KEY (id, kind)) WITHOUT ROWID;"                                              \
    "CREATE TABLE homes (path TEXT PRIMARY KEY, sub TEXT NOT NULL) WITHOUT ROWID;"          \
    "CREATE TABLE accounts (uid INTEGER PRIMARY KEY, sub TEXT NOT NULL UNIQUE,"             \
    "  pool TEXT NOT NULL, username TEXT NOT NULL, name TEXT NOT NULL COLLATE NOCASE,"      \
    "  gid INTEGER NOT NULL, gecos TEXT NOT NULL, home TEXT NOT NULL, shell TEXT,"          \
    "  role TEXT NOT NULL, hidden INTEGER NOT NULL, enabled INTEGER NOT NULL,"              \
    "  status TEXT NOT NULL, password_expires INTEGER NOT NULL, UNIQUE (pool, name));"      \
    "CREATE TABLE account_groups (gid INTEGER PRIMARY KEY, pool TEXT NOT NULL,"             \
    "  name TEXT NOT NULL COLLATE NOCASE, owner TEXT NOT NULL, UNIQUE (pool, name));"       \
    "CREATE TABLE account_members ("                                                        \
    "  uid INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE ON UPDATE CASCADE,"       \
    "  gid INTEGER NOT NULL REFERENCES account_groups ON DELETE CASCADE ON UPDATE CASCADE," \
    "  PRIMARY KEY (uid, gid)) WITHOUT ROWID;"

const char *const up_migrations[] = {
    DIRECTORY_TABLES,
};

const size_t up_migration_count = UP_COUNT(up_migrations);
