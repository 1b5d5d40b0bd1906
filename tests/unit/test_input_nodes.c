#include "tests/unit/input_text.h"

static void logins(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"# fleet\n\n  b.Example.NET.\npdt@a:2222#why",
         "a: pdt a 2222 | b.example.net: - b.example.net 0"},
        {"a:2222 pdt region=eu", "a: pdt a 2222 region=<eu>"},
        {"me@corp@a", "a: me@corp a 0"},
        {"2001:DB8:0::7", "2001:db8::7: - 2001:db8::7 0"},
        {"pdt@[2001:db8::7]:2222", "2001:db8::7: pdt 2001:db8::7 2222"},
        {"bücher.example", "xn--bcher-kva.example: - xn--bcher-kva.example 0"},
        {"# none\n", "! f: no node is listed"},
        {"a\npdt@b root", "! f:2: \"root\" would be a second user name"},
        {"a:0", "! f:1: the port \"0\""},
        {"a:65558", "! f:1: the port \"65558\""},
        {"a:", "! f:1: the port \"\""},
        {"[2001:db8::7", "! f:1: expected [ADDRESS] or [ADDRESS]:PORT"},
        {"fe80::1%eth0", "! f:1: \"fe80::1%eth0\" is not an IP address: a scope"},
        {"192.0.2.010", "! f:1: \"192.0.2.010\" is neither a host name nor an address"},
        {"0xc0000201", "! f:1: \"0xc0000201\" is neither"},
        {"name=a", "! f:1: a line starts with [USER@]HOST[:PORT]"},
    };
    CHECK_EXAMPLES(read_nodes, examples);
}

static void no_login_can_be_an_option_or_shell_text(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"-v", "! f:1: \"-v\" is neither"}, {"－v", "! f:1: "},
        {"-l@a", "! f:1: bad user name"},   {"a -l", "! f:1: bad user name"},
        {"@a", "! f:1: bad user name"},     {"$USER@a", "! f:1: bad user name"},
        {"a;b", "! f:1: bad domain name"},  {"a\\;b", "! f:1: \"a\\;b\" is neither"},
    };
    CHECK_EXAMPLES(read_nodes, examples);
}

static void labels(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"a Z=1 NAME=Ams agent=\"x \\\"y\\\" \\\\ \\z\" b= # c=2",
         "Ams: - a 0 runs <x \"y\" \\ \\z> b=<> z=<1>"},
        {"a b='x # \"y\\' c=Xi'an d=#f=f e=“São Paulo”",
         "a: - a 0 b=<x # \"y\\> c=<Xi'an> d=<#f=f> e=<São Paulo>"},
        {"a city=New York", "! f:1: \"York\" is no KEY=VALUE"},
        {"a name = b", "! f:1: bad label \"=\""},
        {"a b=\"x\nc\"", "! f:1: a quote is never closed"},
        {"a b=\"x\"y", "! f:1: a space must follow a closing quote"},
        {"a b=1 B=2", "! f:1: b is both \"1\" and \"2\""},
        {"a name=", "! f:1: name is empty"},
        {"a agent=' '", "! f:1: agent is empty"},
        {"a b=\x1b[2J", "! f:1: the control character U+001B"},
    };
    CHECK_EXAMPLES(read_nodes, examples);
}

static void a_node_counts_once(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"a b=1\nA.:22 name=x\nme@a c=2 b=1\n[a]:022 me", "x: me a 22 b=<1> c=<2>"},
        {"2001:db8::7\n[2001:0DB8::0:7]:22", "2001:db8::7: - 2001:db8::7 22"},
        {"192.0.2.1\n::ffff:c000:201", "192.0.2.1: - 192.0.2.1 0"},
        {"a name=x\n\nme@A:22 name=y",
         "! f:3: the same node as on line 1: name is both \"x\" and \"y\""},
        {"a agent=x\na agent=y", "! f:2: the same node as on line 1: agent is both"},
    };
    CHECK_EXAMPLES(read_nodes, examples);
}

static void nodes_have_distinct_names(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"pdt@a\na:2222\na", "a: - a 0 | a:2222: - a 2222 | pdt@a: pdt a 0"},
        {"[::1]:1\n[::1]:2", "[::1]:1: - ::1 1 | [::1]:2: - ::1 2"},
        {"a:1 name=x\na:2", "a: - a 2 | x: - a 1"},
        {"a name=x\nb name=x", "! f:2: the name \"x\" belongs to another node, on line 1"},
        {"a name=b\nb", "! f:2: the name \"b\" belongs to another node, on line 1"},
    };
    CHECK_EXAMPLES(read_nodes, examples);
}

static void ambiguous_lines(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"a 2222",
         "! f:1: \"a 2222\" is ambiguous: for a port write a:2222, and for a user 2222@a"},
        {"::1 22", "! f:1: \"::1 22\" is ambiguous: for a port write [::1]:22,"},
        {"a:22 1000\n1000@b", "a: 1000 a 22 | b: 1000 b 0"},
        {"ams 192.0.2.1", "! f:1: \"ams 192.0.2.1\" is ambiguous"},
        {"192.0.2.1 ams.example.net", "! f:1: \"192.0.2.1 ams.example.net\" is ambiguous"},
        {"[a] pdt", "a: pdt a 0"},
        {"a john.doe", "a: john.doe a 0"},
        {"Host ams\n  Port 2222", "! f:1: this looks like ssh's configuration"},
        {"a port=2222", "a: - a 0 port=<2222> (f: line 1: port= is only a label; the login is "
                        "[USER@]HOST[:PORT])"},
        {"[pdt_nodes]\na", "! f: an Ansible inventory in INI"},
        {"[web.eu]\na", "! f: an Ansible inventory in INI"},
        {"[nœuds]\na", "! f: an Ansible inventory in INI"},
        {"a\n[all:vars]\n", "! f: an Ansible inventory in INI"},
        {"a ansible_host=b", "! f: an Ansible inventory in INI"},
        {"ams[01:20].example.net", "! f: an Ansible inventory in INI"},
        {"# fleet\nall:\n  hosts:\n    a:", "! f: an Ansible inventory in YAML"},
        {"[2001:db8::7]\n[192.0.2.1] # ansible_host=b",
         "192.0.2.1: - 192.0.2.1 0 | 2001:db8::7: - 2001:db8::7 0"},
    };
    CHECK_EXAMPLES(read_nodes, examples);
}

static const char *read_json_nodes(struct arena *arena, const void *bytes, size_t size)
{
    return read_nodes(arena, with_double_quotes(arena, bytes, size), size);
}

#define RING(nodes) "{'info': {'success': 1}, 'results': {'nodes': [" nodes "]}}"

static void the_ring(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {RING("{'hostname': 'b01.ring.example', 'active': 1, 'asn': 4200000000, 'countrycode': "
              "'NL', 'city': '', 'statecode': null, 'ipv4': '192.0.2.1'}, {'hostname': 'gone', "
              "'active': 0}"),
         "b01.ring.example: - b01.ring.example 0 asn=<4200000000> country=<NL> (f: left out 1 "
         "inactive node)"},
        {"[\n{'hostname': 'a'}]", "a: - a 0"},
        {RING("\n{'hostname': '-oProxyCommand'}"),
         "! f:2: results.nodes[0].hostname: \"-oProxyCommand\" is neither"},
        {RING("{'asn': 1}"), "! f:1: results.nodes[0].hostname: missing"},
        {RING("{'hostname': 'a', 'city': '\\u001b'}"),
         "! f:1: results.nodes[0].city: the control character"},
        {RING(""), "! f: no node is listed"},
        {"{'info': {'success': 0}}", "! f:1: results.nodes: missing"},
    };
    CHECK_EXAMPLES(read_json_nodes, examples);
}

#define HOST(variables)                        \
    "{'_meta': {'hostvars': {'a': {" variables \
    "}}}, 'all': {'children': ['all', 'x']}, 'x': {'hosts': ['a']}}"

static void what_ansible_lists(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {HOST("'ansible_host': 'h', 'ansible_port': 2222, 'ansible_user': 'u', 'ansible_become': "
              "true, 'token': 'x', 'region': 'eu', 'pdt_agent_labels': {'ASN': 64496}"),
         "a: u h 2222 asn=<64496> region=<eu>"},
        {HOST("'ansible_host': 'h', 'pdt_agent_address': 'p', 'ansible_connection': 'ssh'"),
         "a: - p 0"},
        {HOST("'ansible_ssh_private_key_file': '/k', 'ansible_ssh_common_args': '-o "
              "ProxyCommand=\\'ssh -W %h:%p j\\''"),
         "a: - a 0 key </k> <-o> <ProxyCommand=ssh -W %h:%p j>"},
        {HOST("'ansible_host_key_checking': false"),
         "a: - a 0 (f: ansible_host_key_checking is not followed: host keys are checked; see "
         "--accept-new)"},
        {HOST("'ansible_password': 'x'"), "! f: the host a: ansible_password is not supported"},
        {HOST("'ansible_ssh_executable': 'x'"),
         "! f: the host a: ansible_ssh_executable is not supported"},
        {HOST("'ansible_connection': 'local'"), "! f: the host a: ansible_connection is local"},
        {HOST("'ansible_host': '{{ inventory_hostname }}.{{net}}', 'net': '{{ tld }}', 'tld': 't', "
              "'ansible_port': '{{ p }}', 'p': 2222, 'ansible_ssh_common_args': '-J j.{{ net }}'"),
         "a: - a.t 2222 <-J> <j.t>"},
        {HOST("'ansible_host': '{{ ansible_host }}'"),
         "! f: the host a: ansible_host is a template"},
        {HOST("'ansible_host': '{{ x | lower }}', 'x': 'h'"),
         "! f: the host a: ansible_host is a template"},
        {HOST("'ansible_host': '{{ x }}'"), "! f: the host a: ansible_host is a template"},
        {HOST("'ansible_user': {'__ansible_vault': 'x'}"),
         "! f: the host a: ansible_user is a template, a vaulted"},
        {"{'_meta': {}, 'all': {'children': ['x', 'pdt_nodes']}, 'x': {'hosts': ['a']}}",
         "! f: the group pdt_nodes has no host"},
    };
    CHECK_EXAMPLES(read_json_nodes, examples);
}

static void limits(void **state)
{
    (void)state;
    struct buffer text = {0};
    for (int i = 1; i <= NODE_LIST_MAX; i++) {
        buffer_format(&text, "a:%d\nA:%d\n", i, i);
    }
    check_limit(read_nodes, &text, "b", "", "! f:20001: more than the limit of 10000 nodes");

    buffer_add_text(&text, "a");
    for (int i = 0; i < 64; i++) {
        buffer_format(&text, " k%d=v", i);
    }
    check_limit(read_nodes, &text, " k=v", "", "! f:1: more than the limit of 64 labels");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(logins),
        cmocka_unit_test(no_login_can_be_an_option_or_shell_text),
        cmocka_unit_test(labels),
        cmocka_unit_test(a_node_counts_once),
        cmocka_unit_test(nodes_have_distinct_names),
        cmocka_unit_test(ambiguous_lines),
        cmocka_unit_test(the_ring),
        cmocka_unit_test(what_ansible_lists),
        cmocka_unit_test(limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
