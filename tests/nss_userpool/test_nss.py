"""The NSS module as it is built: what it links and exports, and its threads."""

from harness import checkout


def test_module_needs_libc_alone_and_exports_only_entry_points():
    module = checkout.built("libnss_userpool.so.2")
    dynamic = checkout.check_output(["readelf", "--dynamic", module]).splitlines()
    needed = {line.split()[-1] for line in dynamic if "NEEDED" in line and "[ld-" not in line}
    assert needed == {"[libc.so.6]"}

    exported = checkout.check_output(["nm", "-D", "--defined-only", "-j", module]).split()
    calls = ("getpwnam_r getpwuid_r setpwent getpwent_r endpwent "
             "getgrnam_r getgrgid_r setgrent getgrent_r endgrent initgroups_dyn "
             "members_getgrnam_r members_getgrgid_r")
    assert set(exported) == {f"_nss_userpool_{call}" for call in calls.split()}


def test_swaps_are_clean_under_thread_sanitizer(bare_host):
    # ThreadSanitizer cannot place its shadow memory under some kernels' address randomisation.
    done = bare_host.run("setarch", "--addr-no-randomize", checkout.built("tsan/test_nss_swaps"),
                         check=False, timeout=300)
    output = done.stdout + done.stderr
    assert done.returncode == 0 and "PASSED" in output and "ThreadSanitizer" not in output, output
