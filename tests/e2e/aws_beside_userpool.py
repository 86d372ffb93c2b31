"""Gives the same arguments to Debian's aws and to userpool. Runs on a throwaway host.

Reads {"cases": [argv, ...], "extra": [userpool's further arguments], "relay": bool} and prints what
both did. aws runs inside this process, since it is slow to start, and talks to a recorder on
loopback. With "relay" the recorder answers from the host's pool, one page at a time.
"""

import contextlib
import datetime
import http.server
import io
import json
import os
import subprocess
import sys
import threading

os.environ.update(AWS_ACCESS_KEY_ID="dummy", AWS_SECRET_ACCESS_KEY="dummy", AWS_PAGER="",
                  AWS_DEFAULT_REGION="us-east-1", AWS_EC2_METADATA_DISABLED="true",
                  AWS_CONFIG_FILE="/dev/null", AWS_SHARED_CREDENTIALS_FILE="/dev/null")

import awscli.clidriver  # noqa: E402
from botocore import xform_name  # noqa: E402


def userpool(*argv):
    done = subprocess.run(["userpool", *argv], capture_output=True, text=True,
                          stdin=subprocess.DEVNULL)
    return {"status": done.returncode, "stdout": done.stdout, "stderr": done.stderr}


def as_on_the_wire(pairs):
    """Undoes what the tool did to a reply, so that aws has to do it again."""
    return {key: datetime.datetime.fromisoformat(value).timestamp() if key.endswith("Date")
            else value for key, value in sorted(pairs, reverse=True)}


class Recorder(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        operation = self.headers["X-Amz-Target"].split(".")[1]
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.requests.append([operation, json.loads(body)])
        status, reply = self.relay(operation, body) if self.server.relay else (200, {})
        text = json.dumps(reply).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text)

    @staticmethod
    def relay(operation, body):
        done = userpool(xform_name(operation, "-"), "--no-paginate", "--cli-input-json", body)
        if done["status"] == 0:
            return 200, json.loads(done["stdout"] or "{}", object_pairs_hook=as_on_the_wire)
        heading, message = done["stderr"].strip().split(": ", 1)
        return 400, {"__type": heading.split("(")[1].split(")")[0], "message": message}

    def log_message(self, *_):
        pass


def aws(server, loader, argv):
    server.requests = []
    stdout, stderr = io.StringIO(), io.StringIO()
    service = "workmail" if argv[0] == "create-user" else "cognito-idp"
    with contextlib.redirect_stdout(stdout), contextlib.redirect_stderr(stderr):
        driver = awscli.clidriver.create_clidriver()
        driver.session.register_component("data_loader", loader)  # It caches the models.
        status = driver.main(["--endpoint-url", f"http://127.0.0.1:{server.server_port}", service,
                              *argv])
    return {"status": status, "stdout": stdout.getvalue(), "stderr": stderr.getvalue(),
            "requests": server.requests}


def main():
    job = json.load(sys.stdin)
    server = http.server.HTTPServer(("127.0.0.1", 0), Recorder)
    server.relay = job["relay"]
    threading.Thread(target=server.serve_forever, daemon=True).start()
    loader = awscli.clidriver.create_clidriver().session.get_component("data_loader")
    json.dump([[aws(server, loader, argv), userpool(*argv, *job["extra"])]
               for argv in job["cases"]], sys.stdout)


if __name__ == "__main__":
    main()
