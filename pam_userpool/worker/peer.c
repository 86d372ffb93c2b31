#include "pam_userpool/worker/peer.h"

#include <limits.h>
#include <pwd.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "common/base/file.h"
#include "common/base/paths.h"
#include "common/host/callers.h"

/* userpool.socket allows the larger number from one user, and four times that in all. */
enum { SLOTS_PER_USER = 8, SLOTS_PER_TRUSTED_USER = 256 };

void up_peer_release(up_peer *peer)
{
    up_fd_release(&peer->slot);
}

/* Each connection locks a slot, so that one user cannot hold all the connections that the socket
 * allows. */
static up_error take_connection_slot(up_peer *peer)
{
    /* A user with subordinate ids controls thousands of uids, so all uids that have no account
     * share one set of slots. */
    uid_t holder = peer->is_trusted || getpwuid(peer->uid) ? peer->uid : 0;
    off_t first = (off_t)holder * SLOTS_PER_TRUSTED_USER;
    off_t slots = peer->is_trusted ? SLOTS_PER_TRUSTED_USER : SLOTS_PER_USER;
    up_error error = UP_OK;
    for (off_t i = 0; i < slots; i++) {
        error = up_file_lock(UP_CONNECTION_SLOTS_FILE, first + i, up_deadline_in(0), &peer->slot);
        if (error == UP_OK)
            return UP_OK;
    }
    return up_fail(UP_TOO_MANY_REQUESTS, "no seat for another connection of uid %u: %s", peer->uid,
                   error->message);
}

static bool is_trusted(int fd, const struct ucred *credentials)
{
    static gid_t gids[1 + NGROUPS_MAX];
    socklen_t size = NGROUPS_MAX * sizeof *gids;
    gids[0] = credentials->gid;
    if (getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, gids + 1, &size) != 0)
        size = 0;

    /* With broken settings the login fails later, and says why. */
    UP_AUTO(up_settings) *settings = NULL;
    (void)up_settings_load(&settings);
    return up_caller_is_trusted(settings,
                                &(up_caller){ credentials->uid, gids, 1 + size / sizeof *gids });
}

up_error up_peer_admit(int fd, up_peer *ret_peer)
{
    struct ucred credentials = { .uid = (uid_t)-1 };
    struct sockaddr_un address;
    socklen_t size = sizeof credentials;
    socklen_t address_size = sizeof address;
    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &credentials, &size) != 0 ||
        getsockname(fd, (struct sockaddr *)&address, &address_size) != 0)
        return up_fail_errno("this program is started by pam_userpool, on a socket");

    ret_peer->uid = credentials.uid;
    ret_peer->pid = credentials.pid;
    ret_peer->started_worker = address_size <= sizeof address.sun_family;
    if (credentials.uid == 0)
        return UP_OK;
    ret_peer->is_trusted = is_trusted(fd, &credentials);
    return take_connection_slot(ret_peer);
}
