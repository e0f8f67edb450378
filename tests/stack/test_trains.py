import socket
import threading

from playwright.sync_api import expect

from railweb.protocol.positions import epochs_of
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
        expect(position).to_contain_text("1A01")
        expect(page.get_by_role("region", name="Satellites")).to_contain_text("Too long by")
        assert float(page.locator("circle.bound").get_attribute("r")) > 5
