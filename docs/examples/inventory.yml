---
# An inventory for deploy/ansible/site.yml.
pdt_nodes:
  vars:
    pdt_agent_master_keys:
      - "{{ lookup('file', '~/.ssh/pdt.pub') }}"
  hosts:
    # Root through sudo: a daemon, and a login of its own for the master.
    ams01:
      ansible_host: ams01.example.net
      ansible_become: true
      pdt_agent_labels: {region: eu, asn: 64496}
    # A plain login: only the binary, in the home directory.
    syd01:
      ansible_host: 2001:db8::7
      ansible_port: 2222
      ansible_user: guest
      pdt_agent_labels: {region: oc}
