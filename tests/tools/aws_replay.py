"""Runs Debian's AWS CLI many times in one process, against a loopback server with canned replies.

Standard input: a JSON list of {"argv": what follows `aws cognito-idp`, "replies": one a request}.
Standard output: a JSON list of {"status", "output", "errors", "requests"}.
"""

import contextlib
import http.server
import io
import json
import os
import sys
import threading

import awscli.clidriver


class Service(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        request = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.requests.append(json.loads(request))
        reply = json.dumps(self.server.replies.pop(0)).encode()
        self.send_response(200)
        self.send_header("Content-Length", str(len(reply)))
        self.end_headers()
        self.wfile.write(reply)

    def log_message(self, *_):
        pass


def run(server, loader, case):
    server.replies, server.requests = case["replies"], []
    output, errors = io.StringIO(), io.StringIO()
    # A driver serves one command line, but the service's model need be read only once.
    driver = awscli.clidriver.create_clidriver()
    driver.session.register_component("data_loader", loader)
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        status = driver.main(["cognito-idp", *case["argv"],
                              "--endpoint-url", f"http://127.0.0.1:{server.server_port}"])
    return {"status": status, "output": output.getvalue(), "errors": errors.getvalue(),
            "requests": server.requests}


def main():
    os.environ.update(AWS_ACCESS_KEY_ID="dummy", AWS_SECRET_ACCESS_KEY="dummy", AWS_PAGER="",
                      AWS_REGION="us-east-1", AWS_EC2_METADATA_DISABLED="true",
                      AWS_CONFIG_FILE=os.devnull, AWS_SHARED_CREDENTIALS_FILE=os.devnull,
                      AWS_MAX_ATTEMPTS="1")
    server = http.server.HTTPServer(("127.0.0.1", 0), Service)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    loader = awscli.clidriver.create_clidriver().session.get_component("data_loader")
    json.dump([run(server, loader, case) for case in json.load(sys.stdin)], sys.stdout)


if __name__ == "__main__":
    main()
