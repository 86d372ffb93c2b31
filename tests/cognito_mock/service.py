"""The service as a whole, and the table of its operations."""

import collections

from . import model
from .errors import Refusal
from .signature import Keys

OPERATIONS = {}


def operation(name):
    """Registers function(service, request), which returns the reply or None."""
    def register(function):
        OPERATIONS[name] = function
        return function
    return register


class Service:
    def __init__(self, region):
        self.region = region
        self.pools = {}
        self.keys = Keys()
        self.sessions = {}
        self.grants = {}  # by access token and by refresh token
        self.pages = {}  # by pagination token
        self.messages = []
        self.requests = []
        self.counts = collections.Counter()
        self.crashes = []

        # What tests may turn; see Control.set().
        self.page_sizes = [60]  # taken in turn by each listing; 0 is an empty page
        self.session_survives_bad_password = True
        self.role_lifetime = 6 * 3600
        self.role_name = "host-role"
        self.container_token = None

        self.stale_users = {}  # by pool: what ListUsers still believes
        self.unlisted = collections.Counter()  # by username: the listings yet to miss them

    def pool(self, request):
        if request["UserPoolId"] not in self.pools:
            raise Refusal("ResourceNotFound", f"User pool {request['UserPoolId']} does not exist.")
        return self.pools[request["UserPoolId"]]

    def pool_and_user(self, request):
        pool = self.pool(request)
        return pool, pool.user(request["Username"])

    def pool_and_client(self, request):
        for pool in [self.pool(request)] if "UserPoolId" in request else self.pools.values():
            if request["ClientId"] in pool.clients:
                return pool, pool.clients[request["ClientId"]]
        raise Refusal("ResourceNotFound", f"User pool client {request['ClientId']} does not exist.")

    def run(self, name, request):
        if name not in OPERATIONS:
            raise Refusal("UnknownOperation", f"The mock has no operation {name}.")
        model.check_request(name, request)
        reply = OPERATIONS[name](self, request)
        model.check_reply(name, reply)
        return reply
