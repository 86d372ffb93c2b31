"""The schema of attributes, and who may write what."""

import re

from . import messages
from .errors import Refusal, invalid, not_authorized
from .state import CONTACTS

STANDARD = """sub name given_name family_name middle_name nickname preferred_username profile
    picture website email email_verified gender birthdate zoneinfo locale phone_number
    phone_number_verified address updated_at""".split()
FORMATS = {
    "email": (r"[^@\s]+@[^@\s]+", "Invalid email address format."),
    "phone_number": (r"\+[0-9]{4,15}", "Invalid phone number format."),
}


def looks_like(contact, text):
    return contact in FORMATS and re.fullmatch(FORMATS[contact][0], text) is not None


def nonconforming(detail):
    return invalid(f"Attributes did not conform to the schema: {detail}")


def standard_schema():
    types = {"email_verified": "Boolean", "phone_number_verified": "Boolean",
             "updated_at": "Number"}
    return [{"Name": name, "AttributeDataType": types.get(name, "String"),
             "DeveloperOnlyAttribute": False, "Mutable": name != "sub", "Required": name == "sub"}
            for name in STANDARD]


def extend_schema(pool, definitions):
    added = {}
    for definition in definitions:
        prefix = "dev:custom:" if definition.get("DeveloperOnlyAttribute") else "custom:"
        name = prefix + definition["Name"]
        if definition.get("Required"):
            raise invalid("Required custom attributes are not supported currently.")
        if name in pool.schema or name in added:
            raise invalid(f"Existing attribute already has name {name}.")
        added[name] = {"AttributeDataType": "String", "DeveloperOnlyAttribute": False,
                       "Mutable": False, "Required": False, **definition, "Name": name}
    if len(pool.schema) + len(added) > len(STANDARD) + 50:
        raise invalid("A user pool can have at most 50 custom attributes.")
    pool.config["SchemaAttributes"] += added.values()


def as_map(pairs):
    return {pair["Name"]: pair.get("Value", "") for pair in pairs}


def check_value(definition, value):
    name, kind = definition["Name"], definition["AttributeDataType"]
    if name in FORMATS and not looks_like(name, value):
        raise invalid(FORMATS[name][1])
    if kind == "Boolean" and value.lower() not in ("true", "false"):
        raise nonconforming(f"{name}: The attribute must be true or false")
    if kind == "Number" and not re.fullmatch(r"-?[0-9]+", value):
        raise nonconforming(f"{name}: The attribute must be a number")

    size, unit = (int(value), "Value") if kind == "Number" else (len(value), "Length")
    bounds = definition.get(f"{kind}AttributeConstraints", {})
    within = int(bounds.get("Min" + unit, size)) <= size <= int(bounds.get("Max" + unit, size))
    if not within or len(value.encode()) > 2048:
        raise nonconforming(f"{name}: The attribute is out of bounds")


def check(pool, changes, creating):
    schema = pool.schema
    for name, value in changes.items():
        if name not in schema:
            raise nonconforming(f"Type for attribute {{{name}}} could not be determined")
        if name == "sub" or not (creating or schema[name]["Mutable"]):
            raise invalid(f"user.{name}: Attribute cannot be updated.")
        if value:
            check_value(schema[name], value)
        elif schema[name]["Required"] and not creating:
            raise nonconforming(f"{name}: The attribute is required")


def check_flags(values):
    for contact in CONTACTS:
        if values.get(f"{contact}_verified") == "true" and not values.get(contact):
            raise invalid(f"No {contact} provided but {contact}_verified was true")


def client_may_write(pool, client, name):
    """Without a list, a client writes all that is not the admins' alone."""
    if name.startswith("dev:") or name.endswith("_verified"):
        return False
    required = pool.schema.get(name, {}).get("Required")
    return required or name in client.get("WriteAttributes", [name])


def check_writable(pool, client, names):
    if not all(client_may_write(pool, client, name) for name in names):
        raise not_authorized("A client attempted to write unauthorized attribute")


def readable(client, user):
    return {name: value for name, value in user.attributes.items() if not name.startswith("dev:")
            and name in ["sub", *client.get("ReadAttributes", [name])]}


def missing(pool, values):
    return [name for name, definition in pool.schema.items()
            if definition["Required"] and not values.get(name)]


def claim_aliases(pool, user, values, force, kind="AliasExists"):
    """A verified contact can be taken from its holder by force; a username cannot."""
    taken = []
    for name in pool.listed("AliasAttributes") + pool.listed("UsernameAttributes"):
        movable = name in CONTACTS and name in pool.listed("AliasAttributes")
        if not values.get(name) or (movable and values.get(f"{name}_verified") != "true"):
            continue
        holder = pool.holder(name, values[name])
        if holder not in (None, user):
            if not (movable and force):
                raise Refusal(kind, f"An account with the {name} already exists.")
            taken.append((holder, name))
    for holder, name in taken:
        holder.attributes[f"{name}_verified"] = "false"
        holder.touch()


def normalized(changes):
    return {name: value.lower() if name.endswith("_verified") else value
            for name, value in changes.items()}


def update(service, pool, user, changes):
    """Returns the CodeDeliveryDetails of the codes that the change sent."""
    check(pool, changes, creating=False)
    changes = normalized(changes)
    held_back = pool.config.get("UserAttributeUpdateSettings", {}).get(
        "AttributesRequireVerificationBeforeUpdate", [])
    to_verify = [name for name in CONTACTS if changes.get(f"{name}_verified") != "true"
                 and changes.get(name) not in (None, "", user.attributes.get(name))]
    waiting = {name: changes.pop(name) for name in to_verify
               if name in held_back and name in user.attributes}
    changes |= {f"{name}_verified": "false" for name in to_verify if name not in waiting}
    changes |= {f"{name}_verified": "" for name in CONTACTS if changes.get(name) == ""}

    values = {name: value for name, value in (user.attributes | changes).items() if value}
    check_flags(values)
    claim_aliases(pool, user, values, force=True)
    user.attributes = values
    user.unverified = {k: v for k, v in user.unverified.items() if k not in changes} | waiting
    user.touch()
    return [messages.send_code(service, user, f"verify {name}", name) for name in to_verify
            if name in waiting or name in pool.listed("AutoVerifiedAttributes")]
