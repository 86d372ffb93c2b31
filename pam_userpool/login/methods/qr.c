#include "pam_userpool/login/methods/qr.h"

#include <qrencode.h>

#include "common/base/library.h"
#include "common/base/text.h"

#define FUNCTIONS(X) X(QRcode_encodeString8bit) X(QRcode_free)

enum { MARGIN = 2, COLUMNS = 80 };

static struct {
    FUNCTIONS(UP_LIBRARY_MEMBER)
} qr;

static bool is_dark(const QRcode *code, int x, int y)
{
    return x >= 0 && y >= 0 && x < code->width && y < code->width &&
           (code->data[y * code->width + x] & 1);
}

static json_t *draw(const QRcode *code)
{
    /* Two modules to a character, by [the upper is dark][the lower is dark]. */
    static const char *const blocks[2][2] = { { "█", "▀" }, { "▄", " " } };
    json_t *lines = json_array();
    for (int y = -MARGIN; y < code->width + MARGIN; y += 2) {
        UP_AUTO(up_buffer) line = { 0 };
        for (int x = -MARGIN; x < code->width + MARGIN; x++)
            up_buffer_add_text(&line, blocks[is_dark(code, x, y)][is_dark(code, x, y + 1)]);
        json_array_append_new(lines, json_string(line.bytes));
    }
    return lines;
}

up_error up_qr_draw(const char *text, json_t **ret_lines)
{
    static const char *const names[] = { FUNCTIONS(UP_LIBRARY_NAME) NULL };
    up_error error = up_library_load("libqrencode.so.4", names, &qr);
    if (error != UP_OK)
        return error;

    QRcode *code = qr.QRcode_encodeString8bit(text, 0, QR_ECLEVEL_L);
    if (!code)
        return up_fail_errno("cannot make a QR code");
    bool fits = code->width + 2 * MARGIN <= COLUMNS;
    if (fits)
        *ret_lines = draw(code);
    qr.QRcode_free(code);
    return fits ? UP_OK : up_fail(UP_INTERNAL, "the QR code is wider than %d columns", COLUMNS);
}
