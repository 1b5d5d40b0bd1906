# `run` tests the TLD, and `watch` the three zones of dnssecOps.
dns.nameservers:
  - name: example
    nameservers:
      - {name: ns1.nic.example, v4Addrs: [192.0.2.1], v6Addrs: ["2001:db8::1"]}
      - {name: ns2.nic.example, v4Addrs: [198.51.100.2], v6Addrs: ["2001:db8:2::2"]}
dnssec.dsRecords:
  - name: example
    dsRecords:
      - keyTag: 12345
        alg: 13
        digestType: 2
        digest: 0123456789ABCDEF0123456789ABCDEFFEDCBA9876543210FEDCBA9876543210
dnssecOps.nameservers:
  - {name: ns.example.net, v4Addrs: [203.0.113.1]}
dnssecOps.csk: false
dnssecOps.zskRolloverZone: zsk.example.net
dnssecOps.kskRolloverZone: ksk.example.net
dnssecOps.algorithmRolloverZone: algorithm.example.net
