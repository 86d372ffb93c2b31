/* Reads the accounts of the NSS sources that keep them in files. Needs libc only.
 *
 * Reading the files directly never waits for another process, and does not disturb a getpwent()
 * loop that the caller has under way, so the NSS module can do it too. */
#pragma once

#include "common/host/sources.h"

#define UP_NO_ID UINT32_MAX

/* Receives each account. A file may give only a name or only an id, in which case the other is NULL
 * or UP_NO_ID. A user's primary gid is reported as a group without a name. */
typedef struct {
    up_source_visitor *visit;
    void *context;
} up_account_reader;

/* Reads /etc/passwd or /etc/group. Returns false if the process is out of descriptors or memory. */
bool up_host_file_read(up_nss_map map, const up_account_reader *reader);

/* Reads the files of the other sources in nsswitch.conf. *ret_unread receives the sources that have
 * no files, or have accounts that are not in them. Returns false if the process is out of
 * descriptors or memory. */
bool up_source_files_read(up_nss_map map, const up_account_reader *reader,
                          up_source_names *ret_unread);

/* Calls up_source_files_read() for both users and groups, and ignores the unread sources. */
bool up_source_files_read_all(const up_account_reader *reader);

/* Returns a value that changes whenever any file that these functions may read changes. */
uint64_t up_source_files_stamp(void);
