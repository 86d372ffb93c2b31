#include "userpool/query/budget.h"

bool up_budget_spend(up_budget *budget, size_t steps)
{
    if (steps > budget->steps) {
        budget->error =
            up_fail(UP_USAGE, "--query: the result, or the work to reach it, is too large");
        return false;
    }
    budget->steps -= steps;
    return true;
}
