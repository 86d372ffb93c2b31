"""Runs Debian's AWS CLI many times in one process, since it is slow to start, against a recorder on
loopback. For a throwaway host.

Standard input is a JSON list of cases:
  argv     what follows `aws`
  replies  one for each request, or "relay" for those of the host's pool; otherwise each is {}
  beside   also runs userpool with the same command, and these further arguments
Standard output has, for each: status, stdout, stderr, requests and, if asked for, userpool.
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
import urllib.parse

import awscli.clidriver
from botocore import xform_name


def userpool(*argv):
    done = subprocess.run(["userpool", *argv], capture_output=True, text=True,
                          stdin=subprocess.DEVNULL)
    return {"status": done.returncode, "stdout": done.stdout, "stderr": done.stderr}


def as_on_the_wire(pairs):
    """Undoes what the tool did to a reply, so that aws has to do it again."""
    return {key: datetime.datetime.fromisoformat(value).timestamp() if key.endswith("Date")
            else value for key, value in sorted(pairs, reverse=True)}


def relay(operation, body):
    done = userpool(xform_name(operation, "-"), "--no-paginate", "--cli-input-json", body)
    if done["status"] == 0:
        return 200, json.loads(done["stdout"] or "{}", object_pairs_hook=as_on_the_wire)
    heading, message = done["stderr"].strip().split(": ", 1)
    return 400, {"__type": heading.split("(")[1].split(")")[0], "message": message}


class Recorder(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        status, reply = self.answer(self.rfile.read(int(self.headers["Content-Length"])).decode())
        text = json.dumps(reply).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text)

    def answer(self, body):
        if "X-Amz-Target" not in self.headers:  # Such as CloudFormation: recorded, and refused.
            form = dict(urllib.parse.parse_qsl(body))
            self.server.requests.append([form["Action"], form])
            return 400, {}
        operation = self.headers["X-Amz-Target"].split(".")[1]
        self.server.requests.append([operation, json.loads(body)])
        if self.server.replies == "relay":
            return relay(operation, body)
        return 200, {} if self.server.replies is None else self.server.replies.pop(0)

    def log_message(self, *_):
        pass


def run(server, loader, case):
    server.replies, server.requests = case.get("replies"), []
    stdout, stderr = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(stdout), contextlib.redirect_stderr(stderr):
        # A driver serves one command line, but a service's model need be read only once.
        driver = awscli.clidriver.create_clidriver()
        driver.session.register_component("data_loader", loader)
        status = driver.main(["--endpoint-url", f"http://127.0.0.1:{server.server_port}",
                              *case["argv"]])
    result = {"status": status, "stdout": stdout.getvalue(), "stderr": stderr.getvalue(),
              "requests": server.requests}
    if "beside" in case:
        result["userpool"] = userpool(*case["argv"][1:], *case["beside"])
    return result


def main():
    os.environ.update(AWS_ACCESS_KEY_ID="dummy", AWS_SECRET_ACCESS_KEY="dummy", AWS_PAGER="",
                      AWS_REGION="us-east-1", AWS_EC2_METADATA_DISABLED="true",
                      AWS_CONFIG_FILE=os.devnull, AWS_SHARED_CREDENTIALS_FILE=os.devnull,
                      AWS_MAX_ATTEMPTS="2")
    server = http.server.HTTPServer(("127.0.0.1", 0), Recorder)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    loader = awscli.clidriver.create_clidriver().session.get_component("data_loader")
    json.dump([run(server, loader, case) for case in json.load(sys.stdin)], sys.stdout)


if __name__ == "__main__":
    main()
