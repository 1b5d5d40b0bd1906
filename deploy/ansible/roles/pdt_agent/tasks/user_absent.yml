---
- name: Remove the master's keys
  ansible.builtin.import_tasks: user_keys_absent.yml

- name: Remove the agent
  ansible.builtin.file:
    path: "{{ pdt_agent_path }}"
    state: absent
