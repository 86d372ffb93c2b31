"""The first login against an emulator that this project did not write.

cognito-local has no SRP, checks no signature and takes any temporary password, so this shows the
shapes of requests and the way in. Refusals are the mock's to show.
"""

import json
import subprocess
from pathlib import Path

from harness import checkout
from support.doctoring import examine
from support.logins import CHANGE, CHOSEN, PROOF, TEMPORARY, WRONG, got_in

PORT = 9229
URL = f"http://127.0.0.1:{PORT}"
DUMMY = {"AWS_ACCESS_KEY_ID": "dummy", "AWS_SECRET_ACCESS_KEY": "dummy",
         "AWS_EC2_METADATA_DISABLED": "true"}


def start_emulator(host):
    uid, gid = checkout.owner()
    with checkout.locked("cognito-local"):
        said = checkout.check_output([checkout.ROOT / "scripts/cognito-local"], user=uid, group=gid)
    folder = Path(said.splitlines()[-1]).resolve()
    host.write("/srv/emulator/.cognito/config.json",
               json.dumps({"UserPoolDefaults": {"UsernameAttributes": []}}))
    host.start(folder / "node", folder / "node_modules/cognito-local/lib/bin/start.js",
               env={"HOST": "127.0.0.1", "PORT": PORT}, cwd="/srv/emulator",
               stdout=subprocess.DEVNULL)
    host.wait_for_port(PORT)


def aws(host, *argv):
    done = host.run("/usr/bin/aws", "--endpoint-url", URL, "--region", "us-east-1", "cognito-idp",
                    *argv, env=DUMMY)
    return json.loads(done.stdout or "{}")


def test_a_user_made_by_aws_logs_in_through_sshd(host):
    start_emulator(host)
    made = aws(host, "create-user-pool", "--pool-name", "hosts")["UserPool"]
    pool = ["--user-pool-id", made["Id"]]
    ana = [*pool, "--username", "ana"]
    aws(host, "admin-create-user", *ana, "--temporary-password", TEMPORARY, "--message-action",
        "SUPPRESS", "--user-attributes", "Name=name,Value=Ana Silva")
    # Until a pool has a group, the emulator answers a question about one with a 500.
    aws(host, "create-group", *pool, "--group-name", "first")

    host.configure("[cognito]\nmetadata_url = off\n")
    host.write("/root/keys", mode=0o600,
               content="[default]\naws_access_key_id = dummy\naws_secret_access_key = dummy\n")
    host.userpool("setup", *pool, "--endpoint-url", URL, "--auth-flow", "password",
                  "--host-credentials", "/root/keys", "--allow-groups", "devs", "--create-groups",
                  "--create-client", "--no-add-attributes", "--sshd-drop-in", env=DUMMY)
    aws(host, "admin-add-user-to-group", *ana, "--group-name", "devs")
    host.run("userpool", "sync")
    assert ":Ana Silva:/home/ana:" in host.run("getent", "passwd", "ana").stdout

    host.start_sshd(keyboard_interactive=False)  # The drop-in has turned it on.
    first = host.ssh("ana", PROOF, [TEMPORARY, CHOSEN, CHOSEN])
    assert first.prompts == ["Password: ", *CHANGE] and got_in(first, "ana")
    assert host.userpool("admin-get-user", "ana")["UserStatus"] == "CONFIRMED"
    assert not any(name[0] == "!" for name in examine(host))
    assert got_in(host.ssh("ana", PROOF, [CHOSEN]), "ana")
    assert not got_in(host.ssh("ana", PROOF, [WRONG]), "ana")
