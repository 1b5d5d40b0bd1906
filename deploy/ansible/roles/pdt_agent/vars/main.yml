---
pdt_agent_is_system: "{{ pdt_agent_mode == 'system' }}"
pdt_agent_login_home: /var/lib/pdt-login
pdt_agent_unit: /etc/systemd/system/pdt-agent.service
pdt_agent_path: "{{ '/usr/local' if pdt_agent_is_system else ansible_facts.user_dir ~ '/.local' }}/bin/pdt-agent"
pdt_agent_keys_file: "{{ pdt_agent_login_home if pdt_agent_is_system else ansible_facts.user_dir }}/.ssh/authorized_keys"
pdt_agent_keys_marker: "# {mark} pdt-agent: managed by Ansible"

# In the build tree, and else where `make install` and the package put it.
pdt_agent_built: "{{ role_path }}/../../../../build/pdt-agent-static"
pdt_agent_installed: "{{ role_path }}/../../../../../lib/pdt-dns/pdt-agent-static"

pdt_agent_ssh_plugin: {plugin_type: connection, plugin_name: ssh}
pdt_agent_ssh_name: "{{ ansible_host | default(inventory_hostname) }}"
# The master finds the proxy as ssh does, so such a node is listed under the name that ssh is given.
pdt_agent_is_proxied: "{{ 'proxyjump' in pdt_agent_ssh or 'proxycommand' in pdt_agent_ssh }}"

pdt_agent_policy: "{{ pdt_agent_allow | map('regex_replace', '^', '--allow ') | list + pdt_agent_options }}"
# What the master's login runs. The policy is the daemon's where there is one. sshd starts a
# command in the home directory.
pdt_agent_session: >-
  {{ pdt_agent_path ~ ' session --require-daemon' if pdt_agent_is_system
     else (['.local/bin/pdt-agent session'] + pdt_agent_policy) | join(' ') }}

pdt_agent_master_files:
  - "{{ pdt_agent_output_dir | expanduser | realpath }}/nodes.txt"
  - "{{ pdt_agent_output_dir | expanduser | realpath }}/known_hosts"
pdt_agent_master_files_header: "# Written by the Ansible role pdt_agent. Change the inventory, not this file."

pdt_agent_key_pattern: '(?:ssh-(?:ed25519|rsa)|ecdsa-sha2-nistp[0-9]+) [A-Za-z0-9+/]+=*'
