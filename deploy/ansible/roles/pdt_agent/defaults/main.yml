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
pdt_agent_binaries: "{{ {lookup('pipe', 'uname -m'): [pdt_agent_built, pdt_agent_installed] | select('file') | first | default(pdt_agent_built)} }}"

# Prefixes that may be queried although they are not global, and further words for the agent's
# command line.
pdt_agent_allow: []
pdt_agent_options: []

# Labels for the node list, such as {region: eu}.
pdt_agent_labels: {}

# The inventory group that the node list is made of, and where it and known_hosts are written.
pdt_agent_group: pdt_nodes
pdt_agent_output_dir: "{{ '.' | realpath }}"

# Where the master reaches the node. By default that is where Ansible's ssh does.
pdt_agent_address: "{{ pdt_agent_ssh_name if pdt_agent_is_proxied else pdt_agent_ssh.hostname | default(pdt_agent_ssh_name) }}"
pdt_agent_port: "{{ pdt_agent_ssh.port | default(ansible_port) | default(22, true) }}"

# The seconds after which a task fails on a node, so that the others go on.
pdt_agent_task_timeout: 300
