---
# A session with PDT_AGENT_KEY_ID ends by itself when its key is removed. One without it may come
# from a key that an earlier release installed, and nothing tells which key that was.
# This is no handler, since a handler would not run if a later task failed.
- name: End the sessions that have no key ID
  ansible.builtin.shell: |
    login={{ (pdt_agent_login if pdt_agent_is_system else ansible_facts.user_id) | quote }}
    for process in $(find /proc -maxdepth 1 -name '[0-9]*' -user "$login" 2>/dev/null); do
      case "$(tr '\0' ' ' <"$process/cmdline")" in
      {{ (pdt_agent_session.split()[0] ~ ' session ') | quote }}*)
        grep -qz '^PDT_AGENT_KEY_ID=' "$process/environ" || { kill "${process#/proc/}" && echo "$process"; } ;;
      esac
    done
    true
  register: pdt_agent_ended
  changed_when: pdt_agent_ended.stdout != ''
