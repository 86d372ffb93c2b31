"""The test's side of the mock."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from .errors import Refusal

KEYS_FILE = "/etc/userpool/aws-credentials"
CA_FILE = "/etc/userpool/mock-ca.pem"
HOST_ATTRIBUTES = ("uid", "gid", "home", "shell", "login", "role", "hidden", "ssh_keys",
                   "expires")
FLOWS = ["ALLOW_USER_SRP_AUTH", "ALLOW_USER_PASSWORD_AUTH", "ALLOW_USER_AUTH",
         "ALLOW_REFRESH_TOKEN_AUTH"]


def pairs(attributes):
    return [{"Name": name, "Value": value} for name, value in attributes.items()]


def profile_text(key, name="default"):
    token = f"aws_session_token = {key['token']}\n" if key["token"] else ""
    return (f"[{name}]\naws_access_key_id = {key['id']}\n"
            f"aws_secret_access_key = {key['secret']}\n{token}")


class MockCognito:
    """A mock on the host's loopback, with one pool, app client and access key to begin with.

    Beside its own methods it has those of Control.
    """

    def __init__(self, host, region="eu-west-1"):
        self.host, self.region = host, region
        with host.network():
            self._process = subprocess.Popen(
                [sys.executable, "-m", __package__, region], cwd=Path(__file__).parents[1], env={},
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.url = self.listen()
        self.start_afresh()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.communicate()

    def __getattr__(self, name):
        def ask(*arguments, **keywords):
            print(json.dumps([name, arguments, keywords]), file=self._process.stdin, flush=True)
            answer = json.loads(self._process.stdout.readline())
            if "refusal" in answer:
                raise Refusal(*answer["refusal"])
            assert "crash" not in answer, answer["crash"]
            return answer["result"]

        if name.startswith("_"):
            raise AttributeError(name)
        return ask

    def start_afresh(self):
        self.reset()
        self.key = self.add_key()
        self.create_pool()

    def create_pool(self, **request):
        """Makes a pool that suits a host, and its app client, and goes on with those."""
        schema = [{"Name": name, "DeveloperOnlyAttribute": True, "Mutable": True}
                  for name in HOST_ATTRIBUTES]
        self.pool_id = self.run("CreateUserPool", {
            "PoolName": "hosts", "Schema": schema,
            "AdminCreateUserConfig": {"AllowAdminCreateUserOnly": True}, **request,
        })["UserPool"]["Id"]
        self.create_client()

    def create_client(self, **request):
        client = self.admin("CreateUserPoolClient", **{
            "ClientName": "hosts", "GenerateSecret": True, "ExplicitAuthFlows": FLOWS,
            "PreventUserExistenceErrors": "ENABLED", **request})["UserPoolClient"]
        self.client_id, self.client_secret = client["ClientId"], client.get("ClientSecret")

    def admin(self, operation, **request):
        """An operation on the current pool, as if from the AWS console. Raises Refusal."""
        return self.run(operation, {"UserPoolId": self.pool_id, **request})

    def add_user(self, name, password, permanent=True, groups=(), attributes=None):
        """Returns the sub. Groups that are missing are made."""
        user = self.admin("AdminCreateUser", Username=name, MessageAction="SUPPRESS",
                          UserAttributes=pairs(attributes or {}))["User"]
        self.admin("AdminSetUserPassword", Username=name, Password=password, Permanent=permanent)
        for group in groups:
            try:
                self.admin("GetGroup", GroupName=group)
            except Refusal:
                self.admin("CreateGroup", GroupName=group)
            self.admin("AdminAddUserToGroup", Username=name, GroupName=group)
        return next(pair["Value"] for pair in user["Attributes"] if pair["Name"] == "sub")

    def busiest_second(self, operation):
        """The most requests of this operation that came within any one second."""
        times = [sent["time"] for sent in self.requests() if sent["operation"] == operation]
        return max(sum(start <= time < start + 1 for time in times) for start in times)

    def listen_with_tls(self, name="IP:127.0.0.1"):
        """Returns the URL of a new port, whose self-signed certificate is CA_FILE on the host."""
        with tempfile.TemporaryDirectory() as folder:
            files = [f"{folder}/certificate", f"{folder}/key"]
            subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                            "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=mock", "-days",
                            "365", "-addext", f"subjectAltName={name}", "-out", files[0],
                            "-keyout", files[1]], check=True, capture_output=True)
            self.host.write(CA_FILE, Path(files[0]).read_text())
            return self.listen(files)

    def configure(self, more="", host=None, backend="cognito", **keys):
        """Points a host at the mock. `keys` go in [cognito], where None leaves one out; `more`
        is further sections. No real metadata address is ever asked."""
        host = host or self.host
        host.write(KEYS_FILE, profile_text(self.key), mode=0o600)
        keys = {"client_id": self.client_id, "client_secret": self.client_secret,
                "endpoint_url": self.url, "credentials_file": KEYS_FILE, "metadata_url": "off",
                **keys}
        lines = "".join(f"{name} = {value}\n" for name, value in keys.items() if value is not None)
        host.configure(f"[pool]\nbackend = {backend}\nuser_pool_id = {self.pool_id}\n"
                       f"[cognito]\n{lines}{more}")


@pytest.fixture
def cognito(host):
    """A mock of Cognito on the loopback of `host`."""
    with MockCognito(host) as mock:
        yield mock
        assert mock.crashes() == []
