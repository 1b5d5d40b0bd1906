---
- name: Write the node list and known_hosts
  ansible.builtin.template:
    src: master_file.j2
    dest: "{{ item }}"
    mode: "0644"
  loop: "{{ pdt_agent_master_files }}"
  vars:
    # The variable, since an inventory's ansible_become outranks the keyword.
    ansible_become: false
  delegate_to: localhost
  run_once: true  # noqa: run-once[task]
