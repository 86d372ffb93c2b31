"""Credentials as an EC2 instance (IMDSv2 only) and a container get them."""

import json
import secrets
import time

ROLES = "/latest/meta-data/iam/security-credentials/"
CONTAINER = "/container-credentials"
SESSION_TOKEN = secrets.token_urlsafe(40)


def role_credentials(service):
    key = service.keys.issue(service.role_lifetime)
    return 200, json.dumps({
        "Code": "Success", "Type": "AWS-HMAC", "AccessKeyId": key.id,
        "SecretAccessKey": key.secret, "Token": key.token,
        "Expiration": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(key.expires))})


def name_of(method, path):
    """What the request counts as."""
    if (method, path) == ("PUT", "/latest/api/token"):
        return "MetadataToken"
    if method == "GET" and path.startswith(ROLES):
        return "MetadataRole" if path == ROLES else "MetadataCredentials"
    return "ContainerCredentials" if (method, path) == ("GET", CONTAINER) else "Unknown"


def serve(service, name, path, headers):
    """Returns the status and the text."""
    if name == "ContainerCredentials":
        allowed = headers.get("Authorization") == service.container_token
        return role_credentials(service) if allowed else (403, "")
    if name == "MetadataToken":
        lifetime = headers.get("X-aws-ec2-metadata-token-ttl-seconds", "")
        valid = lifetime.isdigit() and 1 <= int(lifetime) <= 21600
        return (200, SESSION_TOKEN) if valid else (400, "")
    if name != "Unknown" and headers.get("X-aws-ec2-metadata-token") != SESSION_TOKEN:
        return 401, ""
    if service.role_name and name == "MetadataRole":
        return 200, service.role_name
    if service.role_name and path == ROLES + service.role_name:
        return role_credentials(service)
    return 404, ""
