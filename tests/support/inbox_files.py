"""The embedded broker's files, written as it would write them."""


def command(*words):
    words = [word if isinstance(word, bytes) else str(word).encode() for word in words]
    return b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%s\r\n" % (len(w), w) for w in words)


def transaction(*commands):
    return b"".join([command("MULTI"), *commands, command("EXEC")])


def newest_log(data_folder):
    logs = (data_folder / "broker/appendonlydir").glob("appendonly.aof.*.incr.aof")
    return max(logs, key=lambda log: int(log.name.split(".")[2]))


def append(file, data):
    with file.open("ab") as stream:
        stream.write(data)


def overwrite(file, at, data):
    with file.open("r+b") as stream:
        stream.seek(at)
        stream.write(data)
