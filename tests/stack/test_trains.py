import socket
import threading

from playwright.sync_api import expect

from railweb.protocol.positions import epochs_of
from tests.support.frames import fix
from tests.support.receivers import rawx, rinex_navigation
from tests.support.runs import Run, orbits, single_line, write_network


def test_a_receiver_on_a_socket_reaches_the_trains_page(stack, browser, tmp_path):
    run, nav = Run.usual(30), tmp_path / "all.nav"
    nav.write_text(rinex_navigation(orbits()))
    stack.run("import", "track", write_network(tmp_path / "line.json", single_line()))
    connections = []

    def serve():
        connections.append(server.accept()[0])
        connections[0].sendall(b"".join(map(rawx, epochs_of(run.observed(65.0)))))

    with socket.create_server(("127.0.0.1", 0)) as server, stack.page(browser, "viewer") as page:
        threading.Thread(target=serve, daemon=True).start()
        address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        with stack.agent("gnss", address, "--nav", nav, "--source", "unit/7", "--trip", "1A01"):
            page.get_by_role("link", name="unit/7").click()
            position = page.get_by_role("region", name="Position")
            expect(position).to_contain_text(f"{run.east_m[-1] / 1000:.3f}"[:4])
        expect(page.get_by_role("heading", name="1A01 · unit/7")).to_be_visible()
        expect(page.get_by_role("region", name="Satellites")).to_contain_text("Too long by")
        for _ in range(2):  # until the bound is wider than the dot
            page.get_by_role("button", name="Zoom in").click()
        assert float(page.locator("circle.bound").get_attribute("r")) > 5


def test_a_long_list_draws_what_is_in_view_and_every_row_can_be_reached(stack, browser):
    stack.send(*(fix(f"tram-{n}") for n in range(150)))
    with stack.page(browser, "viewer") as page:
        page.goto(f"{stack.url}/?q=tram")
        trains = page.get_by_role("region", name="Trains")

        def tram(n):
            return trains.get_by_role("link", name=f"tram-{n}", exact=True)

        expect(trains).to_contain_text("150 ·")
        assert trains.get_by_role("row").count() < 40
        tram(0).focus()
        for n in range(1, 40):
            page.keyboard.press("Tab", delay=20)
            expect(tram(n)).to_be_focused()
        trains.locator(".scroll").evaluate("list => list.scrollTop = list.scrollHeight")
        expect(tram(149)).to_be_in_viewport()
        expect(tram(39)).to_be_focused()
        page.goto(f"{stack.url}/?q=tram&pick=train:tram-90")
        expect(tram(91)).to_be_in_viewport()
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        expect(trains.get_by_role("row")).to_have_count(151)
