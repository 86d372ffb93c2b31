#include "tests/support/snapshot_fixture.h"

#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "common/base/clock.h"

const up_snapshot_user sample_ana = {
    "ana", 70000, 70000, "Ana Núñez,,,", "/home/ana", "/bin/bash", false, false,
};
const up_snapshot_stamp sample_stamp = { "sample" };

up_snapshot_builder *sample_builder(void)
{
    const up_snapshot_user users[] = {
        sample_ana,
        { "bo", 70001, 70100, "", "/srv/bo", "/bin/sh", false, false },
        { "ghost", 70002, 70002, "Ghost", "/home/ghost", "/bin/sh", true, false },
    };
    up_snapshot_builder *builder = up_snapshot_builder_new();
    for (size_t i = 0; i < UP_COUNT(users); i++)
        assert_int_equal(up_snapshot_add_user(builder, &users[i]), UP_OK);
    assert_int_equal(up_snapshot_add_group(builder, "dev", 70100), UP_OK);
    assert_int_equal(up_snapshot_add_group(builder, "ops", 1900000000), UP_OK);
    assert_int_equal(up_snapshot_add_group(builder, "empty", 70102), UP_OK);
    up_snapshot_add_member(builder, 70000, 1900000000);
    for (uint32_t uid = 70002; uid >= 70000; uid--)
        up_snapshot_add_member(builder, uid, 70100);
    up_snapshot_add_local_gid(builder, 70000, 27);
    return builder;
}

up_snapshot_builder *crowd_builder(uint32_t users, uint32_t groups, uint32_t groups_each)
{
    up_snapshot_builder *builder = up_snapshot_builder_new();
    for (uint32_t i = 0; i < users; i++) {
        UP_AUTO(up_text) *home = up_text_format("/home/user%06u", i);
        UP_AUTO(up_text) *gecos = up_text_format("User %u", i);
        up_snapshot_user user = {
            home + strlen("/home/"), 100000 + i, 100000 + i, gecos, home, "/bin/bash", false, false,
        };
        assert_int_equal(up_snapshot_add_user(builder, &user), UP_OK);
    }
    for (uint32_t i = 0; i < groups; i++) {
        UP_AUTO(up_text) *name = up_text_format("group%04u", i);
        assert_int_equal(up_snapshot_add_group(builder, name, 80000 + i), UP_OK);
    }
    for (uint32_t i = 0; i < users; i++)
        for (uint32_t k = groups; k > 0; k -= groups / groups_each)
            up_snapshot_add_member(builder, 100000 + i, 80000 + (i + k) % groups);
    return builder;
}

void publish_builder(up_snapshot_builder *builder)
{
    up_error error = up_snapshot_publish(builder, &sample_stamp);
    if (error != UP_OK)
        fail_msg("%s", error->message);
    up_snapshot_builder_release(&builder);
}

int publish_sample(void **state)
{
    (void)state;
    publish_builder(sample_builder());
    return 0;
}

void overwrite_snapshot(off_t offset, const void *bytes, size_t size)
{
    UP_AUTO(up_fd) fd = open(UP_SNAPSHOT_FILE, O_WRONLY);
    assert_int_equal(pwrite(fd, bytes, size, offset), size);
}

void sleep_milliseconds(int64_t milliseconds)
{
    assert_false(up_wait_for(-1, 0, up_deadline_in(milliseconds)));
}

int result_in_child(int (*work)(void))
{
    pid_t child = fork();
    if (child == 0) {
        /* cmocka's handlers would carry on with the tests in the child. */
        (void)signal(SIGBUS, SIG_DFL);
        (void)signal(SIGSEGV, SIG_DFL);
        alarm(120);
        _exit(work());
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    if (!WIFEXITED(status))
        fail_msg("the child died of signal %d", WTERMSIG(status));
    return WEXITSTATUS(status);
}

static _Thread_local char line[4096];
static _Thread_local char buffer[4096];

__attribute__((format(printf, 1, 2))) static void add_to_line(const char *format, ...)
{
    size_t length = strlen(line);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line + length, sizeof(line) - length, format, arguments);
    va_end(arguments);
}

const char *passwd_line(const struct passwd *user)
{
    line[0] = '\0';
    if (user)
        add_to_line("%s:%s:%u:%u:%s:%s:%s", user->pw_name, user->pw_passwd, user->pw_uid,
                    user->pw_gid, user->pw_gecos, user->pw_dir, user->pw_shell);
    return line;
}

const char *group_line(const struct group *group)
{
    line[0] = '\0';
    if (group)
        add_to_line("%s:%s:%u:", group->gr_name, group->gr_passwd, group->gr_gid);
    for (size_t i = 0; group && group->gr_mem[i]; i++)
        add_to_line("%s%s", i ? "," : "", group->gr_mem[i]);
    return line;
}

static const char *answer(enum nss_status status, const struct passwd *user,
                          const struct group *group)
{
    if (status == NSS_STATUS_SUCCESS)
        return user ? passwd_line(user) : group_line(group);
    return status == NSS_STATUS_NOTFOUND && errno == ENOENT ? "" : "an error";
}

const char *module_user(const char *name)
{
    struct passwd user;
    return answer(_nss_userpool_getpwnam_r(name, &user, buffer, sizeof(buffer), &errno), &user,
                  NULL);
}

const char *module_uid(uid_t uid)
{
    struct passwd user;
    return answer(_nss_userpool_getpwuid_r(uid, &user, buffer, sizeof(buffer), &errno), &user,
                  NULL);
}

const char *module_group(const char *name)
{
    struct group group;
    return answer(_nss_userpool_getgrnam_r(name, &group, buffer, sizeof(buffer), &errno), NULL,
                  &group);
}

const char *module_gid(gid_t gid)
{
    struct group group;
    return answer(_nss_userpool_getgrgid_r(gid, &group, buffer, sizeof(buffer), &errno), NULL,
                  &group);
}

const char *module_gids(const char *name)
{
    gid_t gids[16];
    gid_t *list = gids;
    long count = 0;
    long size = UP_COUNT(gids);
    (void)_nss_userpool_initgroups_dyn(name, (gid_t)-1, &count, &size, &list, size, &errno);
    line[0] = '\0';
    for (long i = 0; i < count; i++)
        add_to_line("%s%u", i ? " " : "", gids[i]);
    return line;
}

size_t snapshot_mappings(void)
{
    UP_AUTO(FILE) *maps = fopen("/proc/self/maps", "re");
    size_t count = 0;
    while (maps && fgets(buffer, sizeof(buffer), maps))
        count += strstr(buffer, UP_SNAPSHOT_FILE) != NULL;
    return count;
}

size_t open_descriptors(void)
{
    DIR *folder = opendir("/proc/self/fd");
    size_t count = 0;
    while (folder && readdir(folder))
        count++;
    assert_true(folder && closedir(folder) == 0);
    return count;
}
