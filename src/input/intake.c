#include "compat.h"

#include "input/intake.h"

void intake_report(const Intake *intake)
{
    const Remark *dates = &intake->remarks[REMARK_AMBIGUOUS_DATE];
    const Remark *periods = &intake->remarks[REMARK_EMPTY_PERIOD];
    const Remark *uids = &intake->remarks[REMARK_PLACEHOLDER_UID];

    if (dates->count > 0)
        ereport(WARNING, errcode(ERRCODE_INVALID_DATETIME_FORMAT),
                errmsg("validity dates that could be day first or month first were read by "
                       "DateStyle, since their perspective has no date_order: " INT64_FORMAT,
                       dates->count),
                errdetail("The first is in %s.", dates->first),
                errhint("Call unirust_set_perspective() with date_order => 'dmy' or 'mdy', and "
                        "load the records again."));
    if (periods->count > 0)
        ereport(NOTICE,
                errmsg("periods that end on the day they start are empty, and were not "
                       "stored: " INT64_FORMAT,
                       periods->count),
                errdetail("The first is in %s.", periods->first),
                errhint("If an end date includes its day, call unirust_set_perspective() with "
                        "inclusive_end => true."));
    if (uids->count > 0)
        ereport(
            WARNING, errcode(ERRCODE_DATA_EXCEPTION),
            errmsg("a uid is a placeholder, and all rows that have it are taken for one record"),
            errdetail("The first is in %s.", uids->first),
            errhint("Give each such row a uid of its own, or leave it out."));
}
