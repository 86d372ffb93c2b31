"""Settings of systemd.exec(5) and systemd.resource-control(5) under which a service calls PAM."""

# That of polkit 127's polkit-agent-helper@.service, without the settings that are off.
POLKIT = """
    DevicePolicy=strict DeviceAllow=/dev/null LimitMEMLOCK=0 LockPersonality=yes
    MemoryDenyWriteExecute=yes NoNewPrivileges=yes PrivateNetwork=yes PrivateTmp=yes
    ProtectClock=yes ProtectControlGroups=yes ProtectHostname=yes ProtectKernelLogs=yes
    ProtectKernelModules=yes ProtectKernelTunables=yes ProtectSystem=strict RemoveIPC=yes
    RestrictAddressFamilies=AF_UNIX RestrictNamespaces=yes RestrictRealtime=yes RestrictSUIDSGID=yes
    SystemCallArchitectures=native SystemCallFilter=@system-service UMask=0077
""".split()

ALONE = """
    ProtectSystem=strict ProtectHome=yes ProtectProc=invisible ProcSubset=pid PrivateUsers=yes
    InaccessiblePaths=/var/lib/userpool/userpool.db PrivateNetwork=yes IPAddressDeny=any
    RestrictAddressFamilies=AF_UNIX SystemCallFilter=@system-service CapabilityBoundingSet=
    DevicePolicy=strict TasksMax=1 MemoryMax=16M CPUQuota=90%
""".split()

SANDBOXES = {
    "polkit": POLKIT,
    "polkit and more": [*POLKIT, "CapabilityBoundingSet=", "IPAddressDeny=any", "ProtectHome=yes"],
    **{setting: [setting] for setting in ALONE},
    "DynamicUser": ["DynamicUser=yes", "SupplementaryGroups=shadow"],
}


def run_in(guest, settings, *argv, **options):
    return guest.run("systemd-run", "--quiet", "--pipe", "--collect",
                     *(f"-p{setting}" for setting in settings), *argv, check=False, **options)


def admits(guest, settings, name, password):
    return run_in(guest, settings, "pamtester", "locker", name, "authenticate", "acct_mgmt",
                  input=f"{password}\n").returncode == 0
