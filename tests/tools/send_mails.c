/* send_mails ADDRESS...: mails each in one run, as the host's settings say, and prints each
 * outcome on a line. */
#include "common/base/runtime.h"
#include "common/messages/mail.h"

int main(int argc, char **argv)
{
    UP_AUTO(up_settings) *settings = NULL;
    if (up_runtime_start() != UP_OK || up_settings_load(&settings) != UP_OK)
        return 1;
    UP_AUTO(up_mailer) mailer = { .settings = settings };
    for (int i = 1; i < argc; i++) {
        up_error error = up_mailer_send(&mailer, argv[i], "Test", argv[i]);
        puts(error == UP_OK ? "sent" : error->message);
    }
    return 0;
}
