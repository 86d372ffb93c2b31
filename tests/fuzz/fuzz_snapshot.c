/* The snapshot's reader, on the sample of the unit tests with the input's patches. A patch is an
 * offset of two bytes, a length, and that many bytes. Mere damage gives the truth or nothing. With
 * its check values made good, it gives nothing that is unsafe to use. */
#include <stdlib.h>
#include <string.h>

#include "common/base/memory.h"
#include "common/rules/names.h"
#include "common/snapshot/reader.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/snapshot_fixture.h"

static const char *const names[] = { "ana", "bo", "ghost", "dev", "ops", "empty", "root", "" };
static const uint32_t ids[] = { 70000, 70001, 70002, 70100, 70102, 1900000000, 0, 65534 };

static up_snapshot sample;

static void make_sample(void)
{
    static up_array image;
    UP_AUTO(up_snapshot_builder) *builder = sample_builder();
    EXPECT(up_snapshot_encode(builder, &sample_stamp, &image) == UP_OK);
    EXPECT(up_snapshot_open(image.items, image.count, &sample));
}

static void patch(char *file, size_t file_size, const unsigned char *patches, size_t size)
{
    for (size_t at = 0; at + 3 <= size;) {
        size_t offset = ((size_t)patches[at] << 8 | patches[at + 1]) % file_size;
        size_t length = patches[at + 2];
        for (at += 3; length > 0 && at < size; length--)
            file[offset++ % file_size] = (char)patches[at++];
    }
}

static void make_checks_good(char *file, uint32_t size)
{
    up_snapshot_header header;
    memcpy(&header, file, sizeof header);
    up_record_head head;
    for (uint32_t at = (uint32_t)up_records_offset(sample.header.slots); at + sizeof head <= size;
         at += head.size) {
        memcpy(&head, file + at, sizeof head);
        if (head.size < sizeof head || head.size > size - at)
            break;
        head.check = up_record_check(file, at, head.size, header.seed);
        memcpy(file + at, &head, sizeof head);
    }
    header.body_check = up_body_check(file, size);
    header.check = up_header_check(&header);
    memcpy(file, &header, sizeof header);
}

static void expect_field(const char *text, const char *buffer, size_t room)
{
    EXPECT(text >= buffer && text + strlen(text) < buffer + room && !strpbrk(text, ":\n"));
}

static void expect_safe_user(const up_record *record, char *buffer, size_t room)
{
    struct passwd user;
    if (up_record_to_passwd(record, buffer, room, &user) != UP_COPY_DONE)
        return;
    EXPECT(up_id_is_usable(user.pw_uid) && up_id_is_usable(user.pw_gid));
    EXPECT(up_text_is(user.pw_passwd, "*"));
    const char *fields[] = { user.pw_name, user.pw_gecos, user.pw_dir, user.pw_shell };
    for (size_t i = 0; i < UP_COUNT(fields); i++)
        expect_field(fields[i], buffer, room);
    for (up_gid_walk walk = up_record_gids(record); up_gid_walk_next(&walk);)
        EXPECT(walk.gid <= UP_HIGHEST_ID);
}

static void expect_safe_group(const up_record *record, char *buffer, size_t room)
{
    struct group group;
    if (up_record_to_group(record, buffer, room, &group) != UP_COPY_DONE)
        return;
    EXPECT(up_id_is_usable(group.gr_gid) && up_text_is(group.gr_passwd, "*"));
    expect_field(group.gr_name, buffer, room);
    for (char **member = group.gr_mem; *member; member++) {
        expect_field(*member, buffer, room);
        EXPECT(!strchr(*member, ','));
    }
}

typedef struct {
    up_snapshot snapshot;
    bool forged;
    size_t room; /* of the caller's buffer */
} trial;

static void judge(const trial *this, up_record_role role, const up_record *record)
{
    /* libFuzzer reads check values off the reader's comparisons, and so forges some by itself. */
    const char *original = sample.bytes + record->offset;
    if (!this->forged && memcmp(&record->head.check, original, sizeof record->head.check) == 0)
        EXPECT(memcmp(this->snapshot.bytes + record->offset, original, record->head.size) == 0);
    EXPECT(record->head.roles & role);

    /* It ends where its allocation does, and starts at any alignment. */
    size_t skew = this->room % 8;
    UP_AUTO(up_text) *buffer = up_alloc(skew + this->room);
    (role == UP_RECORD_USER ? expect_safe_user : expect_safe_group)(record, buffer + skew,
                                                                    this->room);
}

static void look_up_all(const trial *this, up_record_role role)
{
    up_record record;
    for (size_t i = 0; i < UP_COUNT(names); i++)
        if (up_snapshot_find_name(&this->snapshot, role, names[i], &record)) {
            EXPECT(up_text_is(record.body, names[i]));
            judge(this, role, &record);
        }
    for (size_t i = 0; i < UP_COUNT(ids); i++)
        if (up_snapshot_find_id(&this->snapshot, role, ids[i], &record)) {
            EXPECT(record.head.id == ids[i]);
            judge(this, role, &record);
        }
    for (uint32_t at = 0, before = 0; up_snapshot_next(&this->snapshot, role, &at, &record);
         before = at) {
        EXPECT(at > before && !(record.head.roles & UP_RECORD_HIDDEN));
        judge(this, role, &record);
    }
}

void fuzz_one(const char *bytes, size_t size)
{
    if (!sample.bytes)
        make_sample();
    if (size == 0)
        return;
    uint32_t file_size = sample.header.size;
    UP_AUTO(up_text) *file = memcpy(up_alloc(file_size), sample.bytes, file_size);
    patch(file, file_size, (const unsigned char *)bytes + 1, size - 1);

    trial this = { .room = (unsigned char)bytes[0] };
    for (int round = 0; round < 2; round++, this.forged = true) {
        if (this.forged)
            make_checks_good(file, file_size);
        if (!up_snapshot_open(file, file_size, &this.snapshot))
            continue;
        if (!this.forged && this.snapshot.header.check != sample.header.check)
            continue;
        size_t body = sizeof(up_snapshot_header);
        EXPECT(up_snapshot_is_whole(&this.snapshot) ==
               (this.forged || memcmp(file + body, sample.bytes + body, file_size - body) == 0));
        look_up_all(&this, UP_RECORD_USER);
        look_up_all(&this, UP_RECORD_GROUP);
    }
}
