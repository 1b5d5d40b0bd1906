#include "tests/unit/input_text.h"

#define RECORDS "tld. NS ns.tld.\nns.tld. A 192.0.2.1\n"
#define AS_READ "tld. ns.tld./192.0.2.1"

static void any_prompt_is_skipped(void **state)
{
    (void)state;
    static const char *const prompts[] = {
        "$ ",
        "% ",
        "# ",
        "> ",
        "[ops@host ~]$ ",
        "[root@ns a]# ",
        "ops@host:~/dns$ ",
        "root@host:/# ",
        "(venv) ops@host:~$ ",
        "bash-5.2$ ",
        "host% ",
        "ops@mac a % ",
        "ops@host ~ (main)> ",
        "host ~ # ",
        "/ # ",
        "PS C:\\Users\\Ops> ",
        "C:\\Users\\Ops>",
        "➜  ~ ",
        "~/dns on main\n❯ ",
        "dns on main [!] via v3\n❯ ",
        "/etc/bind\n❯ ",
        "ops@host MINGW64 ~/dns (main)\n$ ",
        "ops@host ~ » ",
        "λ ",
        "┌──(ops㉿host)-[~]\n└─$ ",
        "[10:15] ops@host:~$ ",
    };
    for (size_t i = 0; i < COUNT_OF(prompts); i++) {
        struct arena arena = {0};
        const char *text =
            arena_format(&arena, "%sdig tld. NS\n" RECORDS "%s", prompts[i], prompts[i]);
        check_result(read_delegations(&arena, text, strlen(text)), AS_READ);
        arena_free(&arena);
    }
}

static void no_record_is_taken_for_a_prompt(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"dig +norec tld. NS\n```\n" RECORDS "```", AS_READ},
        {"dig NS a.\ndig. NS b. # > c", "dig. a. b."},
        {RECORDS "tld. NS b.tld.# why", "! f:3: an NS record takes one name"},
        {RECORDS "tld. NS b.tld.ops@host:~$ ", "! f:3: bad domain name"},
        {RECORDS "tld. in DS x\n❯ ", "! f:3: a DS record takes"},
        {RECORDS "ns@tld A 192.0.2.2", "! f:3: bad domain name"},
        {RECORDS "tld. NX b.tld. # why", "! f:3: \"NX\" is no record type"},
        {"[ops@host ~]$ cat x.json\n{\"domain\": \"tld\",\n\"client_id\": \"a > b\"}\n[ops@host "
         "~]$ ",
         "tld. ?all"},
    };
    CHECK_EXAMPLES(read_delegations, examples);
}

static void a_mail_is_read_at_one_depth(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"> $ dig tld. NS\n>\n> tld. NS ns.tld.\n>   NS b.tld.\n>ns.tld. A 192.0.2.1",
         "tld. b.tld. ns.tld./192.0.2.1"},
        {"From: a\n\nHi,\n> On Monday you wrote:\n> > tld. NS ns.tld.\n>> ns.tld. A 192.0.2.1\n",
         AS_READ " (f: read the quoted lines, and skipped 3 others)"},
        {"> Which servers?\n" RECORDS,
         AS_READ " (f: read the unquoted lines, and skipped 1 other)"},
        {"> domain: TLD\n> nserver: NS.TLD 192.0.2.1\n", AS_READ},
        {"> {\"domain\":\n> \"tld\"}", "tld. ?all"},
        {"> tld. NS old.tld.\nUse these:\n" RECORDS,
         "! f:3: this is quoted less deeply than line 1"},
        {"> tld. NS ns.tld.\n> ns.tld. A\n192.0.2.1\n", "! f:2: an A record takes one address"},
        {"> domain: TLD\n> nserver: NS.TLD 192.0.2.1\n2001:db8::1\n",
         "! f:3: this is quoted less deeply"},
    };
    CHECK_EXAMPLES(read_delegations, examples);
}

#define WHOIS                                                                                      \
    "% IANA WHOIS server\n% This query returned 1 object\n\ndomain:       TLD\n\norganisation: A " \
    "> B # 1\naddress:      192.0.2.9\n\nnserver:      NS.TLD 192.0.2.1 "                          \
    "2001:db8:0:0:0:0:0:1\nnserver:      B.NET\nds-rdata:     0 13 2 " DIGEST                      \
    "\n\nsource:       IANA\n"
#define WHOIS_READ "tld. b.net. ns.tld./192.0.2.1/2001:db8::1 0,13,2," DIGEST

static void whois(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {WHOIS, WHOIS_READ},
        {"$ whois -h whois.iana.org tld\n" WHOIS "domain: рф\nnserver: A.",
         WHOIS_READ " | xn--p1ai. a."},
        {"domain: TLD\nstatus: FORMER\nsource: IANA",
         "! f:1: tld. has no nserver line, so it is not delegated"},
        {"nserver: A\ndomain: TLD", "! f:1: no \"domain:\" line before"},
        {"domain: TLD\nnserver: A 192.0.2.256", "! f:2: \"192.0.2.256\" is not an IP address"},
        {"domain: TLD\nnserver: A 192.0.2.1\n2001:db8::1",
         "! f:3: the address 2001:db8::1 belongs on"},
        {"domain: TLD\nnserver: A\nds-rdata: 0 13 2\n" DIGEST,
         "! f:3: the DS digest has the wrong length"},
    };
    CHECK_EXAMPLES(read_delegations, examples);
    static const char two[] = "domain: X\n" WHOIS;
    check_bytes(read_tld, two, strlen(two), WHOIS_READ);
}

#define YAML                                                                                    \
    "dns.nameservers:\n  - name: no\n    nameservers: &servers\n      - &a {name: a, v6Addrs: " \
    "['2001:db8::1'], supportsDoT: true}\n"
#define YAML_READ "no. a.+dot/2001:db8::1"

static void yaml(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"# Z\xfcrich\n---\n" YAML "x: >\n  a $ b\n---\n", YAML_READ},
        {YAML "dnssec:\n  dsRecords:\n  - name: no\n    dsRecords:\n    - {keyTag: 010, alg: 8, "
              "digestType: 9, digest: 00e1}",
         YAML_READ " 10,8,9,00e1"},
        {YAML
         "  - {name: x, nameservers: *servers}\n  - name: y\n    nameservers: {name: b, <<: *a}",
         YAML_READ " | x. a.+dot/2001:db8::1 | y. b.+dot/2001:db8::1"},
        {"domain: tld\nnameservers:\n- ns: a\n  ip: ~", "tld. a."},
        {YAML "      - name: b\n        v4Addrs: [192.0.2]",
         "! f:6: dns.nameservers[0].nameservers[1].v4Addrs[0]: \"192.0.2\" is not"},
        {YAML "    name: x", "! f:5: bad YAML: duplicate object key \"name\""},
        {YAML "\t- name: x", "! f:5: bad YAML: did not find expected key; indent with spaces"},
        {YAML " x: y", "! f:5: bad YAML"},
        {YAML "x: caf\xe9 noir",
         "! f:5: bad YAML: invalid trailing UTF-8 octet; save the text as UTF-8"},
        {YAML "x: \"\\0\"", "! f:5: bad YAML: a NUL"},
        {YAML "x: &x [*x]", "! f:5: bad YAML: no anchor &x"},
        {YAML "---\n" YAML, "! f:6: a second YAML document"},
    };
    CHECK_EXAMPLES(read_delegations, examples);

    struct buffer text = {0};
    buffer_add_text(&text, YAML "k0: &k0 x\n");
    for (int i = 1; i < 18; i++) {
        buffer_format(&text, "k%d: &k%d [*k%d, *k%d]\n", i, i, i - 1, i - 1);
    }
    check_limit(read_delegations, &text, "z: [*k17, *k17]", "",
                "! f:23: more than the limit of 1000000 values");
}

static void a_list_of_names(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"tld", "tld. ?all"},
        {"# Version 1, Last Updated\r\nNO\r\n\r\n  ns. ; one\r\nрф # two\r\nno\r\n",
         "no. ?all | ns. ?all | xn--p1ai. ?all"},
        {"\"a\",\n,\n// c\nb;\n", "a. ?all | b. ?all"},
        {"a# one\nb#\n", "a. ?all | b. ?all"},
        {"root@host:~# cat zones\na\n", "a. ?all"},
        {"a\nb c\n", "! f:2: a list of zones has one name a line"},
        {"a\nb,c\n", "! f:2: bad domain name \"b,c\""},
        {"a\n192.0.2.1\n", "! f:2: 192.0.2.1 is an address"},
        {",\n", "! f: it names no zone"},
        {"tld.\ntld. NS ns.tld.\n", "! f:1: not a record"},
    };
    CHECK_EXAMPLES(read_delegations, examples);
    check_bytes(read_tld, "a\ntld\n", 6, "tld. ?all");
    static const struct example with_records[] = {
        {"tld|tld. NS a.", "! g:1: the zone tld. has its records here, and is also given by name"},
        {"tld. NS a.|tld", "! f:1: the zone tld. has its records here, and is also given by name"},
    };
    CHECK_EXAMPLES(read_files, with_records);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_prompt_is_skipped),
        cmocka_unit_test(no_record_is_taken_for_a_prompt),
        cmocka_unit_test(a_mail_is_read_at_one_depth),
        cmocka_unit_test(whois),
        cmocka_unit_test(yaml),
        cmocka_unit_test(a_list_of_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
