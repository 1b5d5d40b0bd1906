---
# Tried again, since a daemon that has just been started may not be listening yet.
- name: Check that the master's login can use the agent
  ansible.builtin.command:
    argv: "{{ ['runuser', '-u', pdt_agent_login, '--'] + check + ['--require-daemon'] if pdt_agent_is_system else check }}"
  vars:
    check: ["{{ pdt_agent_path }}", check, --format, json]
  register: pdt_agent_check
  changed_when: false
  until: pdt_agent_check is success
  retries: 5
  delay: 1
  when: not ansible_check_mode

- name: Warn of a node that lacks an address family
  ansible.builtin.debug:
    msg: >-
      WARNING: {{ inventory_hostname }} has no {{ 'IPv6' if ability.ipv4 else 'IPv4' }} address,
      and will be unavailable until it has.
  vars:
    ability: "{{ pdt_agent_check.stdout | from_json }}"
  when: not ansible_check_mode and not (ability.ipv4 and ability.ipv6)

# The node asks its own sshd, and the answer comes over Ansible's authenticated connection. The
# files in /etc/ssh come second, since sshd may be set to use others.
- name: Read the host keys
  ansible.builtin.shell: |
    set -- $SSH_CONNECTION
    ssh-keyscan -p "$4" "$3" || cat /etc/ssh/ssh_host_*_key.pub
  vars:
    ansible_become: false
  register: pdt_agent_host_keys
  changed_when: false
  failed_when: pdt_agent_host_keys.stdout is not search(pdt_agent_key_pattern)
  check_mode: false

# Only the keys are taken from what the node said, so it cannot vouch for another host.
- name: Describe the node for the master
  ansible.builtin.set_fact:
    pdt_agent_lines:
      nodes.txt: ["{{ lookup('template', 'node.j2') | trim }}"]
      known_hosts: >-
        {{ pdt_agent_host_keys.stdout | regex_findall(pdt_agent_key_pattern) | unique | sort
           | map('regex_replace', '^', key_name ~ ' ')
           | list }}
  vars:
    port: "{{ pdt_agent_port }}"
    by_proxy: "{{ pdt_agent_is_proxied and pdt_agent_address == pdt_agent_ssh_name }}"
    host: "{{ pdt_agent_address if by_proxy else pdt_agent_address | lower }}"
    key_host: "{{ pdt_agent_ssh.hostname if by_proxy else host }}"
    key_name: >-
      {{ pdt_agent_ssh.hostkeyalias if by_proxy and 'hostkeyalias' in pdt_agent_ssh
         else key_host if port | int == 22 else '[' ~ key_host ~ ']:' ~ port }}
