---
# Without keepalives ssh waits for ever for a node that has gone dark. They are added to the
# operator's own arguments, and to no shared connection that was opened without them.
- name: Make ssh give up on a silent node
  ansible.builtin.set_fact:
    ansible_ssh_args: >-
      {{ ansible_ssh_args | default(lookup('config', 'ssh_args', **pdt_agent_ssh_plugin)) }}
      -o ServerAliveInterval=5 -o ServerAliveCountMax=4
    ansible_control_path_dir: "{{ lookup('config', 'control_path_dir', **pdt_agent_ssh_plugin) }}/pdt"

- name: Ask ssh how it reaches the node
  ansible.builtin.set_fact:
    pdt_agent_ssh: "{{ dict(settings | regex_findall('(?m)^(hostname|port|hostkeyalias|proxyjump|proxycommand) (.*)$')) }}"
  vars:
    port: "{{ ansible_ssh_port | default(ansible_port) | default(lookup('config', 'port', **pdt_agent_ssh_plugin), true) }}"
    user: "{{ ansible_user | default('', true) }}"
    command: >-
      ssh -G -T {{ ansible_ssh_args }}
      {{ '-o Port=' ~ port | int if port else '' }} {{ '-o User=' ~ user | quote if user else '' }}
      {{ ansible_ssh_common_args | default(lookup('config', 'ssh_common_args', **pdt_agent_ssh_plugin)) }}
      {{ ansible_ssh_extra_args | default(lookup('config', 'ssh_extra_args', **pdt_agent_ssh_plugin)) }}
      -- {{ pdt_agent_ssh_name | quote }} || true
    settings: "{{ lookup('pipe', command) }}"
