---
- name: Remove the master's keys
  ansible.builtin.file:
    path: "{{ pdt_agent_login_home }}"
    state: absent

- name: Look for the unit
  ansible.builtin.stat:
    path: "{{ pdt_agent_unit }}"
  register: pdt_agent_unit_file

- name: Stop the daemon
  ansible.builtin.systemd:
    name: pdt-agent
    enabled: false
    state: stopped
  when: pdt_agent_unit_file.stat.exists

- name: Remove the agent's files
  ansible.builtin.file:
    path: "{{ item }}"
    state: absent
  loop:
    - "{{ pdt_agent_unit }}"
    - "{{ pdt_agent_path }}"
    - /etc/default/pdt-agent
    - /run/pdt-agent

- name: Make systemd forget the unit
  ansible.builtin.systemd:
    daemon_reload: true
  when: pdt_agent_unit_file.stat.exists

# Forced, since the login may have a session that is just ending.
- name: Remove the users
  ansible.builtin.user:
    name: "{{ item }}"
    state: absent
    force: true
  loop:
    - "{{ pdt_agent_login }}"
    - pdt-agent

- name: Remove the group
  ansible.builtin.group:
    name: pdt-agent
    state: absent
