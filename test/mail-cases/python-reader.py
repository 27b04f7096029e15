"""Reads each file named on standard input with Python's email package, and prints what it finds as a line of JSON."""

import email
import email.policy
import email.utils
import hashlib
import json
import sys
from datetime import timezone


def field(message, name, read):
    try:
        return [read(header) for header in message.get_all(name, [])]
    except Exception:  # The parser raises all kinds of errors on broken fields.
        return None


def addresses(message, name, aspect):
    fields = field(message, name, lambda header: [getattr(each, aspect) for each in header.addresses])
    return None if fields is None else [address for found in fields for address in found if address not in ("", "<>")]


def date(header):
    moment = header.datetime
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc).astimezone(timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ")


def leaves(part):
    if part.get_content_type() == "message/delivery-status":
        return []
    if part.is_multipart():
        return [leaf for child in part.get_payload() for leaf in leaves(child)]
    return [part]


def text(part):
    try:
        return part.get_content()
    except Exception:
        return None


def read(path):
    with open(path, "rb") as file:
        message = email.message_from_binary_file(file, policy=email.policy.default)
    parts = leaves(message)
    is_text = lambda part: part.get_content_maintype() in ("text", "multipart")
    subjects = field(message, "subject", str)
    return {
        "subject": None if subjects is None else (subjects or [""])[0],
        "date": (field(message, "date", date) or [None])[0],
        "addresses": [addresses(message, name, "addr_spec") for name in ("from", "to", "cc")],
        "names": [addresses(message, name, "display_name") for name in ("from", "to", "cc")],
        "text": [text(part) for part in parts if is_text(part)],
        "attachments": [
            [part.get_filename() or "", hashlib.sha256(part.get_payload(decode=True) or b"").hexdigest()]
            for part in parts
            if not is_text(part)
        ],
    }


for line in sys.stdin:
    print(json.dumps(read(line.rstrip("\n"))))
