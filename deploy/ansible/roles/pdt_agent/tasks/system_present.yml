---
- name: Add the daemon's group
  ansible.builtin.group:
    name: pdt-agent
    system: true

- name: Add the daemon's user
  ansible.builtin.user:
    name: pdt-agent
    group: pdt-agent
    system: true
    home: /nonexistent
    create_home: false
    shell: /usr/sbin/nologin

# sshd runs a forced command through the login shell, and without PAM it refuses an account whose
# password is "!". No password matches "*".
- name: Add the master's login
  ansible.builtin.user:
    name: "{{ pdt_agent_login }}"
    group: pdt-agent
    system: true
    home: "{{ pdt_agent_login_home }}"
    create_home: false
    shell: /bin/sh
    password: "*"

- name: Install the binary
  ansible.builtin.import_tasks: binary.yml

- name: Set the node's policy
  ansible.builtin.copy:
    content: |
      # Managed by Ansible.
      PDT_AGENT_OPTIONS="{{ pdt_agent_policy | join(' ') }}"
    dest: /etc/default/pdt-agent
    mode: "0644"

- name: Install the unit
  ansible.builtin.copy:
    content: "{{ lookup('file', 'pdt-agent.service', rstrip=false) | replace('/usr/bin/pdt-agent', pdt_agent_path) }}"
    dest: "{{ pdt_agent_unit }}"
    mode: "0644"
  register: pdt_agent_unit_file

# The daemon makes its socket as it starts. Unlike a handler, this also sees what an earlier,
# interrupted play changed.
- name: Look for files that are newer than the daemon
  ansible.builtin.command: >-
    find {{ pdt_agent_path }} {{ pdt_agent_unit }} /etc/default/pdt-agent
    -newer /run/pdt-agent/agent.sock
  register: pdt_agent_newer
  changed_when: false
  failed_when: false
  check_mode: false

- name: Run the daemon, now and at boot
  ansible.builtin.systemd:
    name: pdt-agent
    enabled: true
    daemon_reload: "{{ stale }}"
    state: "{{ 'restarted' if stale else 'started' }}"
  vars:
    stale: "{{ pdt_agent_newer.rc != 0 or pdt_agent_newer.stdout != '' }}"
  when: not (ansible_check_mode and pdt_agent_unit_file is changed)

# These belong to root, so that the login cannot lift its own restriction.
- name: Make the login's directory
  ansible.builtin.file:
    path: "{{ pdt_agent_keys_file | dirname }}"
    state: directory
    owner: root
    mode: "0755"

- name: Let the master's keys run the agent
  ansible.builtin.template:
    src: authorized_keys.j2
    dest: "{{ pdt_agent_keys_file }}"
    owner: root
    mode: "0644"
  register: pdt_agent_keys_written

- name: End the sessions that do not check their key  # noqa: no-handler
  ansible.builtin.import_tasks: old_sessions.yml
  when: pdt_agent_keys_written is changed
