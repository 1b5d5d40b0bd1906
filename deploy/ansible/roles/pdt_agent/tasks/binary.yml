---
# The copy is renamed into place, so running sessions keep the old binary, and a new one that
# cannot run here replaces nothing.
- name: Install the agent
  ansible.builtin.copy:
    src: "{{ pdt_agent_binaries[ansible_facts.architecture] }}"
    dest: "{{ pdt_agent_path }}"
    mode: "0755"
    validate: "%s --version"
