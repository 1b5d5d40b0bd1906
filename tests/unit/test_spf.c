#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

#include "common/compiler.h"
#include "master/cases/zonemaster/zone/spf.h"

static void assert_terms(const char *const *terms, size_t count, bool expected)
{
    for (size_t i = 0; i < count; i++) {
        char policy[128];
        const int size = snprintf(policy, sizeof(policy), "v=spf1 %s", terms[i]);
        if (spf_is_valid(policy, (size_t)size) != expected) {
            fail_msg("'%s' should be %s", policy, expected ? "valid" : "invalid");
        }
    }
}

static void the_grammar_allows_these(void **state)
{
    static const char *const terms[] = {"",
                                        "  a   mx ",
                                        "+all ~all ?all -all",
                                        "ptr ptr:a.b",
                                        "a/0 a/32 a//128 mx/24//0",
                                        "a:a.b/24//64",
                                        "a:x/y.example",
                                        "mx:a.b.",
                                        "include:_spf.a.x-1",
                                        "include:a.1-2",
                                        "exists:%{ir}.%{l1r+-}._spf.%{d}",
                                        "exists:%%%_%-",
                                        "a:%{d2}/24",
                                        "ip4:192.0.2.0/24",
                                        "ip4:0.0.0.0",
                                        "ip6:2001:db8::/32",
                                        "ip6:::ffff:192.0.2.1",
                                        "redirect=a.b exp=%{d}",
                                        "unknown=",
                                        "a=b",
                                        "x.y-z_1=%{s}:/="};
    (void)state;
    assert_terms(terms, COUNT_OF(terms), true);
}

static void the_grammar_forbids_these(void **state)
{
    static const char *const terms[] = {"-",
                                        "--all",
                                        "all:a.b",
                                        "all/8",
                                        "alll",
                                        "includes:a.b",
                                        "include",
                                        "include:",
                                        "include:localhost",
                                        "include:a.123",
                                        "include:a.b-",
                                        "include:a.-b",
                                        "include:a.b..",
                                        "include:a.b/24",
                                        "include:.",
                                        "a:",
                                        "a/",
                                        "a/33",
                                        "a/024",
                                        "a//129",
                                        "a//64/24",
                                        "a///64",
                                        "ptr/24",
                                        "ip4",
                                        "ip4:192.0.2",
                                        "ip4:192.0.2.01",
                                        "ip4:192.0.2.256",
                                        "ip4:192.0.2.0/33",
                                        "ip4:192.0.2.0//24",
                                        "ip4:::1",
                                        "ip6:192.0.2.1",
                                        "ip6:::1/129",
                                        "exists:%",
                                        "exists:%{",
                                        "exists:%{x}.a.b",
                                        "exists:%{dr1}",
                                        "exists:%d.a.b",
                                        "exists:%{d}.",
                                        "exists:%{d}x",
                                        "redirect=",
                                        "redirect:a.b",
                                        "exp=x",
                                        "-redirect=a.b",
                                        "1x=y",
                                        "=x",
                                        "x=%",
                                        "a\tmx",
                                        "a,mx",
                                        "include:\xc3\xa5.example"};
    (void)state;
    assert_terms(terms, COUNT_OF(terms), false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_grammar_allows_these),
        cmocka_unit_test(the_grammar_forbids_these),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
