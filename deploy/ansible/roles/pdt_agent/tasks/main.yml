---
- name: Prepare the connection
  ansible.builtin.import_tasks: connection.yml

# For a command that hangs on a node whose sshd still answers.
- name: Deploy, with a time limit on each task
  timeout: "{{ pdt_agent_task_timeout }}"
  block:
    - name: Learn about the node
      ansible.builtin.setup:
        gather_subset: ["!all", "!min", platform, user]

    - name: Check that the settings fit the node
      ansible.builtin.import_tasks: preflight.yml

    - name: Install the agent as root
      ansible.builtin.include_tasks: system_present.yml
      when: pdt_agent_mode == 'system' and pdt_agent_state == 'present'

    - name: Install the agent as a plain user
      ansible.builtin.include_tasks: user_present.yml
      when: pdt_agent_mode == 'user' and pdt_agent_state == 'present'

    - name: Remove the agent as root
      ansible.builtin.include_tasks: system_absent.yml
      when: pdt_agent_mode == 'system' and pdt_agent_state == 'absent'

    - name: Remove the agent as a plain user
      ansible.builtin.include_tasks: user_absent.yml
      when: pdt_agent_mode == 'user' and pdt_agent_state == 'absent'

    - name: Check the node
      ansible.builtin.import_tasks: check.yml
      when: pdt_agent_state == 'present'

    - name: Write the master's files
      ansible.builtin.import_tasks: master_files.yml
