#pragma once

/* Asks nscd, if it runs, to forget its users and groups. Gives up after two seconds. */
void up_nscd_invalidate(void);
