"""The server's side of Cognito's SRP."""

import base64
import hashlib
import hmac
import secrets

# The 3072-bit group of RFC 3526.
N = int(
    "FFFFFFFFFFFFFFFFC90FDAA22168C234C4C6628B80DC1CD129024E088A67CC74020BBEA63B139B22514A0879"
    "8E3404DDEF9519B3CD3A431B302B0A6DF25F14374FE1356D6D51C245E485B576625E7EC6F44C42E9A637ED6B"
    "0BFF5CB6F406B7EDEE386BFB5A899FA5AE9F24117C4B1FE649286651ECE45B3DC2007CB8A163BF0598DA4836"
    "1C55D39A69163FA8FD24CF5F83655D23DCA3AD961C62F356208552BB9ED529077096966D670C354E4ABC9804"
    "F1746C08CA18217C32905E462E36CE3BE39E772C180E86039B2783A2EC07A28FB5C55DF06F4C52C9DE2BCBF6"
    "955817183995497CEA956AE515D2261898FA051015728E5A8AAAC42DAD33170D04507A33A85521ABDF1CBA64"
    "ECFB850458DBEF0A8AEA71575D060C7DB3970F85A6E1E4C7ABF5AE8CDB0933D71E8C94E04A25619DCEE3D226"
    "1AD2EE6BF12FFA06D98A0864D87602733EC86A64521F2B18177B200CBBE117577A615D6C770988C0BAD946E2"
    "08E24FA074E5AB3143DB5BFCE0FD108E4B82D120A93AD2CAFFFFFFFFFFFFFFFF", 16)
G = 2


def padded(number):
    return number.to_bytes(number.bit_length() // 8 + 1, "big")


def hashed(data):
    return int.from_bytes(hashlib.sha256(data).digest(), "big")


def mac(key, data):
    return hmac.digest(key, data, "sha256")


class Exchange:
    def __init__(self, pool_id, user_id, password, salt, b=None):
        self.identity = (pool_id.rpartition("_")[2] + user_id).encode()
        inner = hashlib.sha256(self.identity + b":" + password.encode()).digest()
        self.verifier = pow(G, hashed(padded(salt) + inner), N)
        self.secret = b or secrets.randbits(256)
        k = hashed(padded(N) + padded(G))
        self.public = (k * self.verifier + pow(G, self.secret, N)) % N

    def signature(self, client_public, secret_block, timestamp):
        """What a client that knows the password must send."""
        u = hashed(padded(client_public) + padded(self.public))
        shared = pow(client_public * pow(self.verifier, u, N), self.secret, N)
        key = mac(mac(padded(u), padded(shared)), b"Caldera Derived Key\x01")[:16]
        claim = self.identity + base64.b64decode(secret_block) + timestamp.encode()
        return base64.b64encode(mac(key, claim)).decode()
