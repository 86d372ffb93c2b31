/* The embedded pool, which lives in the host's own database. */
#pragma once

/* The members of its up_backend that are the same in every program. */
#define UP_EMBEDDED_BACKEND .name = "embedded", .is_remote = false
