#include "master/cases/watch/transfer_findings.h"

#include "master/cases/watch/watch_case.h"

enum { UNSOUND, FAILING };

const struct tag transfer_tags[] = {
    [UNSOUND] = TAG("WATCH01_ZONE_UNSOUND", LEVEL_ERROR, CLASS_STANDALONE,
                    "Serial {serial} of the whole zone fails CONTENT01. {reason}",
                    "Each zone that the primary transfers passes CONTENT01.",
                    "Run 'pdt-master verify' on the primary's zone, and follow its advice."),
    [FAILING] = TAG("WATCH01_TRANSFER_FAILS", LEVEL_WARNING, CLASS_STANDALONE,
                    "The zone transfer failed three times in a row, so the whole zone was not "
                    "judged then: {reason}.",
                    "The primary transfers the zone throughout the watch.",
                    "Let this machine transfer the zone from the primary, with the given key."),
};

struct finding_list transfer_findings(struct arena *arena, const struct transfers *transfers,
                                      struct evidence *evidence)
{
    const struct transfer_trouble *const troubles[] = {
        [UNSOUND] = &transfers->defects[DEFECT_UNSOUND], [FAILING] = &transfers->failure};
    struct finding_list findings = {0};
    for (size_t i = 0; i < COUNT_OF(troubles); i++) {
        const struct transfer_trouble *trouble = troubles[i];
        if (trouble->reason == NULL) {
            continue;
        }
        const struct arg *args =
            i == UNSOUND ? ARGS(NUMBER("serial", trouble->serial), TEXT("reason", trouble->reason))
                         : ARGS(TEXT("reason", trouble->reason));
        struct finding *finding = LIST_PUSH(arena, findings);
        *finding = finding_make(arena, &case_watch01, &transfer_tags[i], NULL, args, evidence);
        finding->period =
            (struct round_span){period_time(trouble->first_ms), period_time(trouble->last_ms), 0};
    }
    return findings;
}
