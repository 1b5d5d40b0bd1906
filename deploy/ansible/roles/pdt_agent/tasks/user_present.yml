---
# The mode adds the owner's rights and leaves the rest as the owner chose them.
- name: Make the directory for the binary
  ansible.builtin.file:
    path: "{{ pdt_agent_path | dirname }}"
    state: directory
    mode: u+rwx

- name: Install the binary
  ansible.builtin.import_tasks: binary.yml

- name: Make the directory for keys
  ansible.builtin.file:
    path: "{{ pdt_agent_keys_file | dirname }}"
    state: directory
    mode: "0700"
  when: pdt_agent_master_keys | length > 0

- name: Let the master's keys run the agent
  ansible.builtin.blockinfile:
    path: "{{ pdt_agent_keys_file }}"
    marker: "{{ pdt_agent_keys_marker }}"
    block: "{{ lookup('template', 'authorized_keys.j2') }}"
    create: true
    mode: go-w
  register: pdt_agent_keys_written
  when: pdt_agent_master_keys | length > 0

- name: End the sessions that do not check their key  # noqa: no-handler
  ansible.builtin.import_tasks: old_sessions.yml
  when: pdt_agent_keys_written is changed

- name: Remove keys that are no longer listed
  ansible.builtin.import_tasks: user_keys_absent.yml
  when: pdt_agent_master_keys | length == 0
