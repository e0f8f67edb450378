"""Talking to a stack's websockets in JSON."""

import json

from websockets.sync.client import connect

from tests.support.waiting import PATIENCE_S


def open_socket(stack, path, token=None, **headers):
    headers |= {"Authorization": f"Bearer {token}"} if token else {}
    address = f"ws://127.0.0.1:{stack.port}/ws/{path}/v1"
    return connect(address, additional_headers=headers, open_timeout=PATIENCE_S)


def ask(socket, message):
    socket.send(message if isinstance(message, str) else json.dumps(message))
    return hear(socket)


def hear(socket):
    return json.loads(socket.recv(PATIENCE_S))
