---
- name: Look for the login's keys
  ansible.builtin.stat:
    path: "{{ pdt_agent_keys_file }}"
  register: pdt_agent_keys

- name: Remove the master's keys, and no others
  ansible.builtin.blockinfile:
    path: "{{ pdt_agent_keys_file }}"
    marker: "{{ pdt_agent_keys_marker }}"
    state: absent
  register: pdt_agent_keys_removed
  when: pdt_agent_keys.stat.exists

- name: End the sessions that do not check their key  # noqa: no-handler
  ansible.builtin.import_tasks: old_sessions.yml
  when: pdt_agent_keys_removed is changed
