"""What the worker, which runs as root during a login, has in it.

linked_files.txt lists every source file that the worker may link. If a login really needs another
file, or no longer needs one, write the list again and review the difference:

    make && scripts/linked-code --names build/userpool-worker \\
        >tests/pam_userpool/worker/linked_files.txt
"""

from pathlib import Path

from support.linking import linked_files, symbols

LIST = Path(__file__).with_name("linked_files.txt")

ADMIN_SYMBOLS = {
    # The tables through which any operation could be reached.
    "up_operation_find", "up_admin_run", "up_cognito_run", "up_embedded_admin_ops",
    "up_cognito_admin_ops", "up_embedded_import_ops", "up_cognito_replication_ops",
    # Users.
    "up_create_user", "up_embedded_create_user", "up_user_new", "up_invitation_compose",
    "up_embedded_delete_user", "up_user_delete", "up_embedded_disable_user",
    "up_embedded_enable_user", "up_embedded_get_user", "up_embedded_list_users",
    "up_embedded_update_attributes", "up_embedded_delete_attributes",
    "up_embedded_reset_password", "up_embedded_set_mfa_preference",
    # Groups.
    "up_embedded_create_group", "up_embedded_update_group", "up_embedded_delete_group",
    "up_embedded_list_groups", "up_embedded_add_member", "up_embedded_remove_member",
    # SSH keys, import and sync.
    "up_add_ssh_key", "up_remove_ssh_key", "up_embedded_adopt", "up_admin_sync",
    "up_cognito_sync", "up_cognito_assign_names",
}


def test_the_worker_links_exactly_the_listed_files():
    listed, linked = set(LIST.read_text().split()), linked_files("userpool-worker")
    new, gone = sorted(linked - listed), sorted(listed - linked)
    assert not new and not gone, f"New: {new}\nGone: {gone}\n\n{__doc__}"


def test_admin_operations_are_in_the_tool_and_not_in_the_worker():
    assert ADMIN_SYMBOLS - symbols("userpool") == set()
    worker = symbols("userpool-worker")
    assert "up_admin_password_set" in worker and ADMIN_SYMBOLS & worker == set()
