/* Keeps nscd from serving accounts from an older snapshot. */
#pragma once

/* Asks nscd, if it runs, to forget its users and groups. Gives up after two seconds. */
void up_nscd_invalidate(void);
