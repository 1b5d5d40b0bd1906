---
# Installs pdt-agent on the nodes, and writes the master's nodes.txt and known_hosts in the
# current directory. docs/guides/deploy.md is the guide.
- name: Deploy the measurement fleet
  hosts: "{{ pdt_agent_group | default('pdt_nodes') }}"
  gather_facts: false
  roles:
    - pdt_agent
