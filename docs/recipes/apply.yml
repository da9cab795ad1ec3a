# Applies one machine file on every host, and reports changed or unchanged for each.
#   ansible-playbook -i HOSTS apply.yml -e machine_file=machine.yaml
# Add --check to see what would change. Set the variable `motion_port` for a host whose adapter has another name.
- name: Apply a machine file
  hosts: all
  gather_facts: false
  tasks:
    - name: Make room for the file
      ansible.builtin.tempfile:
        suffix: .yaml
      register: copy
      changed_when: false
      check_mode: false

    - name: Copy and apply it
      block:
        - name: Copy the machine file
          ansible.builtin.copy:
            src: "{{ machine_file }}"
            dest: "{{ copy.path }}"
            mode: "0600"
          changed_when: false
          check_mode: false

        - name: Apply it
          ansible.builtin.command:
            argv: >-
              {{ ['motionctl', 'apply', copy.path, '--json']
                 + (['--dry-run'] if ansible_check_mode else [])
                 + (['-p', motion_port] if motion_port is defined else []) }}
          register: applied
          changed_when: applied.rc == 0 and (applied.stdout | from_json).changed
          check_mode: false

        - name: List the changes
          ansible.builtin.debug:
            msg: "{{ (applied.stdout | from_json).changes }}"
          when: applied is changed
      always:
        - name: Remove the copy
          ansible.builtin.file:
            path: "{{ copy.path }}"
            state: absent
          changed_when: false
          check_mode: false
