---
# present or absent.
pdt_agent_state: present

# system: a daemon, and a login of its own for the master. user: only the binary, in the home
# directory of Ansible's login.
pdt_agent_mode: "{{ 'system' if ansible_facts.effective_user_id == 0 else 'user' }}"

# The master's public keys, which can then run the agent and nothing else. A key that is taken off
# this list is taken off the nodes.
pdt_agent_master_keys: []

# Address patterns that the master may log in from; empty for anywhere.
pdt_agent_master_from: []

# The master's login in system mode.
pdt_agent_login: pdt

# The output of `make static` for each architecture, as `uname -m` names it.
pdt_agent_binaries: "{{ {lookup('pipe', 'uname -m'): role_path ~ '/../../../../build/pdt-agent-static'} }}"

# Prefixes that may be queried although they are not global, and further words for the agent's
# command line.
pdt_agent_allow: []
pdt_agent_options: []

# Labels for the node list, such as {region: eu}.
pdt_agent_labels: {}

# The inventory group that the node list is made of, and where it and known_hosts are written.
pdt_agent_group: pdt_nodes
pdt_agent_output_dir: "{{ '.' | realpath }}"

# Where the master reaches the node. Set these where Ansible gets them from ~/.ssh/config.
pdt_agent_address: "{{ ansible_host | default(inventory_hostname) }}"
pdt_agent_port: "{{ ansible_port | default(22, true) }}"
