"""`railweb tracker`: a train's token and QR code, from the terminal."""

import sys
from pathlib import Path
from urllib.parse import urlsplit

import click

from railweb.terminal.options import OUTPUT_FILE
from railweb.terminal.output import say
from railweb.terminal.server import open_data_folder
from railweb.trackers.links import Links

WARNINGS = {
    "loopback": "No phone can reach {address}, which is this machine's own address.",
    "plain_http": "{address} is not HTTPS. A browser gives the phone page no location there, "
    "and a tracker's token travels in the clear.",
}


def _address(context: click.Context, option: click.Parameter, url: str | None) -> str | None:
    try:
        parts = urlsplit(url or "")
        is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_sound = False
    if url and not is_sound:
        raise click.BadParameter("give an address such as https://railweb.example")
    return url and f"{parts.scheme}://{parts.netloc}"


@click.command()
@click.argument("name")
@click.option(
    "--for",
    "way",
    type=click.Choice(["phone", "traccar", "other"]),
    default="phone",
    show_default=True,
    help="The phone page, Traccar Client, or another tracker.",
)
@click.option("--url", callback=_address, help="The server's address, if not RAILWEB_URL.")
@click.option("--out", type=OUTPUT_FILE, help="Save the QR code, as .png, .svg or .pdf.")
@click.option("--replace", is_flag=True, help="Revoke the train's earlier code.")
def tracker(name: str, way: str, url: str | None, out: Path | None, replace: bool) -> None:
    """Add a train, and print the link that makes a phone its tracker, with a QR code.

    \b
    Example:
      railweb tracker "Car 12" --url https://railweb.example
    """
    if out and out.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise click.BadParameter("end its name in .png, .svg or .pdf", param_hint="--out")
    open_data_folder()
    import segno
    from django.conf import settings
    from django.db import transaction

    from railweb.trackers import tokens

    name = tokens.train_name(name)
    with transaction.atomic():  # a code that cannot be saved must not revoke the last one
        try:
            links = Links(url or settings.PUBLIC_URL, name, tokens.issue(name, replace))
        except tokens.NameTaken as error:
            raise click.ClickException(f"{error}; --replace revokes it for a new one") from None
        ways = {"phone": links.phone_page, "traccar": links.traccar_client}
        text = ways.get(way, links.server_url)
        if out:
            segno.make_qr(text).save(str(out), scale=8, light="#fff")
    if not out and sys.stderr.isatty():
        segno.make_qr(text).terminal(sys.stderr, compact=True)
    print(text)
    if fault := links.address_fault:
        warning = WARNINGS[fault].format(address=links.address)
        say(f"{warning} Set RAILWEB_URL to an https:// address; docs/trackers.md says how.")
