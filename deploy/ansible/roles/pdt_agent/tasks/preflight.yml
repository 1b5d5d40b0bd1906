---
# Everything that can refuse a node does so here, before the node is changed.
- name: Check that the master's files can be written
  ansible.builtin.assert:
    that:
      - item | dirname is directory
      - item is not exists or lookup('file', item).startswith(pdt_agent_master_files_header)
    fail_msg: >-
      Cannot write {{ item }}: its directory is missing, or it holds a file that this role did not
      write. Move the file, or set pdt_agent_output_dir.
    quiet: true
  loop: "{{ pdt_agent_master_files }}"
  run_once: true  # noqa: run-once[task]

- name: Check the state and the mode
  ansible.builtin.assert:
    that:
      - pdt_agent_state in ['present', 'absent']
      - pdt_agent_mode == 'user' or (pdt_agent_is_system and ansible_facts.effective_user_id == 0)
    fail_msg: >-
      pdt_agent_state must be present or absent, and pdt_agent_mode user or system.
      System mode needs root: log in as root, or set ansible_become.
    quiet: true

- name: Check what is to be installed
  when: pdt_agent_state == 'present'
  block:
    - name: Check the architecture
      ansible.builtin.assert:
        that:
          - ansible_facts.system == 'Linux'
          - ansible_facts.architecture in pdt_agent_binaries
          - pdt_agent_binaries[ansible_facts.architecture] is file
        fail_msg: >-
          No pdt-agent binary for {{ ansible_facts.system }} on {{ ansible_facts.architecture }}.
          Run `make static` on Linux on that architecture, and name the result in
          pdt_agent_binaries, which is now {{ pdt_agent_binaries | to_json }}.
        quiet: true

    - name: Check the master's keys
      ansible.builtin.assert:
        that:
          - pdt_agent_master_keys is not string
          - pdt_agent_master_keys | length > 0 or not pdt_agent_is_system
          - pdt_agent_master_keys | reject('match', pdt_agent_key_pattern ~ '( .*)?$') | list == []
        fail_msg: >-
          pdt_agent_master_keys must be a list of public keys, each the one line of a .pub file.
          System mode needs at least one.
        quiet: true

    # They go into authorized_keys, where a quote would end the restriction.
    - name: Check the agent's options
      ansible.builtin.assert:
        that:
          - pdt_agent_allow is not string and pdt_agent_master_from is not string
          - pdt_agent_policy | join(' ') is match('[A-Za-z0-9 :./=_-]*\Z')
          - pdt_agent_master_from | join(',') is match('[A-Za-z0-9,:./*?!_-]*\Z')
        fail_msg: >-
          pdt_agent_allow, pdt_agent_options and pdt_agent_master_from must be lists of plain
          words, without quotes or shell syntax.
        quiet: true

- name: Check the system
  when: pdt_agent_is_system
  block:
    - name: Look for systemd
      ansible.builtin.stat:
        path: /run/systemd/system
      register: pdt_agent_systemd

    - name: Look up the master's login
      ansible.builtin.getent:
        database: passwd
        key: "{{ pdt_agent_login }}"
        fail_key: false

    - name: Check that systemd runs
      ansible.builtin.assert:
        that: pdt_agent_systemd.stat.exists
        fail_msg: System mode needs systemd. Set pdt_agent_mode to user for this node.
        quiet: true

    - name: Check that the login is not someone else's
      ansible.builtin.assert:
        that: not account or account[4] == pdt_agent_login_home
        fail_msg: >-
          The node has a user {{ pdt_agent_login }} that this role did not make, and will not
          touch. Choose another pdt_agent_login.
        quiet: true
      vars:
        account: "{{ ansible_facts.getent_passwd[pdt_agent_login] }}"
