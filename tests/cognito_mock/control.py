"""What a test can ask of the mock. Each public method is a method of the `cognito` fixture."""

import copy
import dataclasses

from . import faults, mfa
from .server import Listener
from .state import Crowd, clock


class Control:
    def __init__(self, service):
        self._service = service
        self._faults = faults.Faults()
        self._listeners = []

    def listen(self, certificate=None, namespace=None):
        """Opens one more port, with TLS if given [certificate file, key file]. Returns its URL."""
        self._listeners.append(Listener(self._service, self._faults, certificate, namespace))
        return self._listeners[-1].url

    def reset(self):
        """Back to no pools, keys or faults, and to the first port alone."""
        while len(self._listeners) > 1:
            self._listeners.pop().close()
        self.heal()
        self._service.__init__(self._service.region)
        clock.offset = 0

    def run(self, operation, request):
        """Any operation, without signature, count or fault."""
        return self._service.run(operation, request)

    def add_key(self, lifetime=None, allow=None):
        """Returns id, secret and, given a lifetime, token. `allow` lists its operations."""
        return dataclasses.asdict(self._service.keys.issue(lifetime, allow))

    def add_crowd(self, pool_id, count, prefix="user", password=None, groups=()):
        """Confirmed users PREFIX0, PREFIX1 and so on, at no cost whatever their number."""
        self._service.pools[pool_id].crowd = Crowd(prefix, count, password, groups)

    def edit_user(self, pool_id, username, **fields):
        """Sets what no operation can, such as status="EXTERNAL_PROVIDER" or a totp_secret."""
        assign(self._service.pools[pool_id].user(username), fields)

    def edit_pool(self, pool_id, **config):
        """Replaces members of what DescribeUserPool shows, even those that are fixed for good."""
        self._service.pools[pool_id].config.update(config)

    def set(self, **knobs):
        """See Service: page_sizes, role_name, container_token and others."""
        assign(self._service, knobs)

    # What happened

    def counts(self):
        """Requests by operation, spoiled ones too."""
        return self._service.counts

    def requests(self):
        """Each has operation, body, time, connection, signed and key."""
        return self._service.requests

    def forget_requests(self):
        self._service.counts.clear()
        self._service.requests.clear()

    def messages(self):
        """Each has purpose, username, medium, destination and code."""
        return self._service.messages

    def live_tokens(self):
        """The number of sign-ins whose tokens have not been revoked."""
        return sum(not grant.revoked for grant in set(self._service.grants.values()))

    def totp(self, secret):
        """The code that is right by the mock's clock."""
        return mfa.totp(secret, int(clock.now() // 30))

    def crashes(self):
        return self._service.crashes

    # Faults

    def fault(self, kind, operation=None, times=None, after=0, **details):
        """Spoils requests, of one operation or all: lets `after` pass, then `times` or for good."""
        if kind not in faults.KINDS:
            raise ValueError(f"no fault {kind}; there are {', '.join(faults.KINDS)}")
        self._faults.append(faults.Rule(kind, operation, times, after, details))

    def refuse_connections(self):
        for listener in self._listeners:
            listener.close()

    def drop_connections(self):
        """As a server does with idle ones."""
        for listener in self._listeners:
            listener.drop_connections()

    def advance(self, seconds):
        """Moves the mock's clock, either way. Sessions, codes, keys and signatures go by it."""
        clock.offset += seconds

    def expire_keys(self):
        for key in self._service.keys.values():
            key.expires = clock.now()

    def freeze_listing(self, pool_id):
        """ListUsers goes on showing the users as they are now."""
        self._service.stale_users[pool_id] = copy.deepcopy(self._service.pools[pool_id].users)

    def unlist(self, username, times=1):
        """The next listings that should show this user miss them."""
        self._service.unlisted[username] = times

    def heal(self):
        """Ends faults, refused connections and stale listings."""
        self._faults.clear()
        self._service.stale_users.clear()
        self._service.unlisted.clear()
        for listener in self._listeners:
            listener.open()


def assign(target, fields):
    for name, value in fields.items():
        if not hasattr(target, name):
            raise AttributeError(f"{type(target).__name__} has no {name}")
        setattr(target, name, value)
