#include <idn2.h>
#include <string.h>

#include "master/cases/rst/rst.h"

enum { QUERY_FAILED, MNAME, RNAME, NSDNAME, UNJUDGED };

#define INVALID(name, class, field)                                                        \
    TAG((name), LEVEL_ERROR, class, "The label {label} of the " field " {name} {reason}.", \
        "Letters, digits and inner hyphens, or a valid A-label (RFC 5890, 2.3).",          \
        "Change the name in the zone.")

static const struct tag tags[] = {
    [QUERY_FAILED] =
        TAG("DNS_IDNA2008_QUERY_FAILED", LEVEL_ERROR, CLASS_UNANSWERED,
            "The query {question} failed.", "NOERROR, with the zone's records.",
            "Make the server reachable, and load the zone on it.", IN_RST(LEVEL_CRITICAL)),
    [MNAME] = INVALID("DNS_IDNA2008_INVALID_MNAME", CLASS_MNAME, "SOA MNAME"),
    [RNAME] = INVALID("DNS_IDNA2008_INVALID_RNAME", CLASS_RNAME, "SOA RNAME"),
    [NSDNAME] = INVALID("DNS_IDNA2008_INVALID_NS_NSDNAME", CLASS_CONTENT, "name server"),
    [UNJUDGED] = TAG("DNS_IDNA2008_LABEL_UNJUDGED", LEVEL_WARNING, CLASS_STANDALONE,
                     "The label {label} of {name} could not be judged: it has a character that the "
                     "tables of this libidn2 do not know.",
                     "Characters that IDNA2008 permits in the Unicode version that ICANN uses.",
                     "Check the label against IANA's current IDNA tables.", NOT_IN_RST(NULL)),
};

static const uint16_t types[] = {LDNS_RR_TYPE_SOA, LDNS_RR_TYPE_NS};

static void plan(struct view *view)
{
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        view_plan_apex(view, types[i]);
    }
}

static const char too_new[] = "is newer than the tables";

static bool is_digit_from(uint32_t character, uint32_t zero)
{
    return character >= zero && character <= zero + 9;
}

/* RFC 5893, 2, rule 4, which libidn2 2.3 leaves out. These are the digits of the Bidi classes EN
 * and AN that IDNA2008 permits. */
static bool mixes_digits(const char *label)
{
    uint32_t *characters = NULL;
    bool european = false;
    bool arabic = false;
    if (idn2_to_unicode_8z4z(label, &characters, 0) == IDN2_OK) {
        for (const uint32_t *at = characters; *at != 0; at++) {
            european |= is_digit_from(*at, '0') || is_digit_from(*at, 0x06f0);
            arabic |= is_digit_from(*at, 0x0660) || is_digit_from(*at, 0x10d30) ||
                      is_digit_from(*at, 0x10d40);
        }
        idn2_free(characters);
    }
    return european && arabic;
}

static int check_u_label(const char *label)
{
    uint8_t *checked = NULL;
    const int status = idn2_register_u8((const uint8_t *)label, NULL, &checked, 0);
    idn2_free(checked);
    return status;
}

/* RFC 5893, 2, rule 3. libidn2 2.3 takes any ending that a combining mark follows, so it is shown
 * the label without its last marks. */
static bool hides_bad_ending(const char *label)
{
    char *text = NULL;
    if (idn2_to_unicode_8z8z(label, &text, 0) != IDN2_OK) {
        return false;
    }
    for (size_t at = strlen(text); at-- > 0;) {
        const bool starts_character = (text[at] & 0xc0) != 0x80;
        if (starts_character && check_u_label(&text[at]) != IDN2_LEADING_COMBINING) {
            break;
        }
        if (starts_character) {
            text[at] = '\0';
        }
    }
    /* No label may end in a hyphen, so a neutral letter that only left-to-right ones may end in
     * follows it. */
    const char *hyphen = strrchr(text, '-');
    struct buffer stem = {0};
    buffer_format(&stem, "%s%s", text, hyphen != NULL && hyphen[1] == '\0' ? "\u02b9" : "");
    const bool is_bad = check_u_label(buffer_text(&stem)) == IDN2_BIDI;
    buffer_free(&stem);
    idn2_free(text);
    return is_bad;
}

/* By the rules for registration (RFC 5891, 4), which are stricter than those for look-up. */
static const char *find_a_label_fault(const char *label)
{
    uint8_t *checked = NULL;
    const int status = idn2_register_u8(NULL, (const uint8_t *)label, &checked, 0);
    idn2_free(checked);
    if (status != IDN2_OK && status != IDN2_UNASSIGNED) {
        return "is no valid A-label";
    }
    if (mixes_digits(label)) {
        return "mixes European and Arabic digits";
    }
    if (status == IDN2_OK && hides_bad_ending(label)) {
        return "is written from right to left, but does not end in a letter or digit";
    }
    return status == IDN2_UNASSIGNED ? too_new : NULL;
}

static const char *find_fault(const char *label)
{
    const size_t size = strlen(label);
    if (strspn(label, "abcdefghijklmnopqrstuvwxyz0123456789-") != size) {
        return "has a character that is no letter, digit or hyphen";
    }
    if (label[0] == '-' || label[size - 1] == '-') {
        return "starts or ends with a hyphen";
    }
    if (strncmp(label, "xn--", 4) == 0) {
        return find_a_label_fault(label);
    }
    return size >= 4 && strncmp(label + 2, "--", 2) == 0 ? "is reserved by its hyphens" : NULL;
}

static void judge_name(struct judge *judge, const struct observation *seen, const struct tag *tag,
                       const char *name)
{
    for (const char *rest = name; *rest != '.'; rest = name_parent(rest)) {
        struct name_text label;
        const size_t size = strcspn(rest, ".");
        memcpy(label.text, rest, size);
        label.text[size] = '\0';
        const char *fault = find_fault(label.text);
        if (fault == too_new) {
            judge_report(judge, &tags[UNJUDGED], seen,
                         ARGS(TEXT("name", name), TEXT("label", label.text)));
        } else if (fault != NULL) {
            judge_report(
                judge, tag, seen,
                ARGS(TEXT("name", name), TEXT("label", label.text), TEXT("reason", fault)));
        }
    }
}

static void judge_record(struct judge *judge, const struct observation *seen,
                         const struct record *record)
{
    if (record->type == LDNS_RR_TYPE_NS) {
        judge_name(judge, seen, &tags[NSDNAME], record->target);
        return;
    }
    struct soa soa;
    record_soa(record, &soa);
    judge_name(judge, seen, &tags[MNAME], soa.mname.text);
    judge_name(judge, seen, &tags[RNAME], soa.rname.text);
}

static void judge_case(struct judge *judge)
{
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        const struct observation_list answers = rst_answers(judge, types[i], &tags[QUERY_FAILED]);
        FOR_EACH (seen, answers) {
            const struct rrset *rrset = message_answer(seen->message, judge->zone, types[i]);
            if (rrset == NULL) {
                rst_report_failed(judge, seen, &tags[QUERY_FAILED]);
                continue;
            }
            FOR_EACH (record, *rrset) {
                judge_record(judge, seen, *record);
            }
        }
    }
}

const struct test_case case_rst_idna = {
    .id = "dns-zz-idna2008-compliance",
    .group = GROUP_RST,
    .suites = IN_SUITE(SUITE_RST),
    .title = "Apex names comply with IDNA2008",
    .purpose = "Asks for the apex SOA and NS. Each label of the MNAME, the RNAME and the name "
               "servers must be a non-reserved LDH label or a valid A-label.",
    .tags = {TAG_SET(tags)},
    .plan = plan,
    .judge = judge_case,
};
