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
  when: pdt_agent_keys.stat.exists
