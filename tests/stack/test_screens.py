"""The map, the banners and the layout, in a real browser whose socket is fed from here."""

import itertools
import math
import re

import pytest
from playwright.sync_api import expect

from tests.support.frames import ago
from tests.support.pages import LAPTOP, PHONE, clipped, code_names, serious_faults
from tests.support.played import Player
from tests.support.waiting import eventually
from tests.support.walk import Walk

STATIONS = [
    {"id": name, "name": name, "lat_deg": 35.0, "lon_deg": 139 + n / 10}
    for n, name in enumerate(["Alder", "<b>Birch</b>", "Cedar"])
]
SYSTEM = {"id": 1, "down": [], "lag_s": 0, "has_feeds": True}


def train(name, lon_deg, **more):
    row = {"id": name, "time": ago(0).isoformat(), "lat_deg": 35.0, "lon_deg": lon_deg}
    row |= {"track_id": "main", "chainage_m": 0, "bound_m": 5, "speed_mps": 0, "trip_id": None}
    return row | {"status": "on_track", "stale": False, **more}


def conflicts(live, ended):
    """The topics of so many conflicts. The ended ones are the older."""
    rows = [
        {"id": n, "crossing_id": f"x{n}", "name": f"Old Mill Lane {n}", "train_id": "unit-1"}
        | {"start": ago(90).isoformat(), "end": ago(9).isoformat() if n < ended else None}
        for n in range(ended + live)
    ]
    matters = [
        {"id": f"conflict:{row['id']}", "kind": "conflict", "urgency": 0, "subject": "crossing"}
        | {"subject_id": row["crossing_id"], "name": row["name"], "detail": ""}
        for row in rows
    ]
    return {"conflicts": rows, "attention": matters}


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def dot(page, name):
    return page.locator(f".train-mark:has(title:text-is('{name}')) .dot")


def track_px(page):
    """Where Leaflet has the track's two ends. A box would have the line's width in it."""
    return page.locator("path.track").evaluate(
        """path => [0, path.getTotalLength()]
          .map(at => path.getPointAtLength(at).matrixTransform(path.getScreenCTM()))
          .map(({x, y}) => [x, y])"""
    )


def span_px(page):
    (west, _), (east, _) = track_px(page)
    return east - west


@pytest.fixture
def laptop(stack, browser):
    with stack.page(browser, "dispatcher", **LAPTOP) as page:
        page.locator("main .panel").first.wait_for()
        yield page


@pytest.fixture
def phone(stack, browser):
    with stack.page(browser, "dispatcher", **PHONE) as page:
        page.locator("main .panel").first.wait_for()
        yield page


def test_trains_stay_on_their_places_and_the_view_stays_the_users(stack, laptop):
    player = Player(laptop, f"{stack.url}/line?only=map", STATIONS)
    rows = [train("west", 139.0), train("mid", 139.1), train("east", 139.2)]
    player.show(trains=rows)
    expect(laptop.locator(".marks text", has_text="<b>Birch</b>")).to_have_count(1)

    def are_in_place():
        dots = [middle(dot(laptop, name)) for name in ("west", "east")]
        return max(map(math.dist, dots, track_px(laptop))) < 2

    eventually(are_in_place)
    laptop.set_viewport_size({"width": 900, "height": 768})
    eventually(lambda: 700 < span_px(laptop) < 900 and are_in_place())

    whole_px = span_px(laptop)
    dot(laptop, "mid").hover()
    laptop.mouse.wheel(0, 200)
    eventually(lambda: span_px(laptop) < 0.8 * whole_px and are_in_place())
    laptop.mouse.down()
    laptop.mouse.move(400, 300, steps=4)
    laptop.mouse.up()
    eventually(lambda: math.dist(middle(dot(laptop, "mid")), (400, 300)) < 3 and are_in_place())
    laptop.keyboard.press("ArrowLeft")
    eventually(lambda: abs(middle(dot(laptop, "mid"))[0] - 480) < 3 and are_in_place())

    expect(laptop.locator(".leaflet-pan-anim")).to_have_count(0)
    before = track_px(laptop)
    player.show(trains=[*rows, train("far", 141.0)])
    laptop.set_viewport_size({"width": 900, "height": 700})
    eventually(lambda: track_px(laptop)[0][1] != before[0][1] and are_in_place())
    assert [x for x, _ in track_px(laptop)] == [x for x, _ in before]
    laptop.get_by_role("button", name="Show all").click()
    eventually(lambda: abs(span_px(laptop) - whole_px) < 2)


def test_trains_at_one_station_are_all_seen_and_one_can_be_followed(stack, laptop):
    player = Player(laptop, f"{stack.url}/line?only=map", STATIONS)
    rows = [train(f"unit-{n}", 139.1) for n in range(8)]
    crossing = {"id": "x", "name": "Mill Lane", "state": "clear", "lat_deg": 35, "lon_deg": 139.05}
    player.show(trains=rows, crossings=[crossing])
    names = laptop.locator(".marks text")
    expect(names.filter(has_text="Cedar")).to_have_count(1)
    expect(names.filter(has_text="Mill Lane")).to_have_count(1)
    dots = [middle(dot(laptop, row["id"])) for row in rows]
    assert min(itertools.starmap(math.dist, itertools.combinations(dots, 2))) >= 12
    for a, b in itertools.combinations([name.bounding_box() for name in names.all()], 2):
        left, right = sorted((a, b), key=lambda box: box["x"])
        assert left["x"] + left["width"] <= right["x"] or abs(a["y"] - b["y"]) >= 14

    dot(laptop, "unit-5").click()
    (follow := laptop.get_by_role("button", name="Follow unit-5")).click()
    centre = middle(laptop.locator(".map"))
    for lon_deg in (139.15, 139.6):
        player.show(trains=[*rows[:5], train("unit-5", lon_deg)])
        laptop.get_by_role("button", name="Zoom in").click()
        eventually(lambda: math.dist(middle(dot(laptop, "unit-5")), centre) < 3)
    expect(laptop.locator(".train-mark .dot")).to_have_count(1)
    laptop.get_by_role("group", name="Map of the railway").press("ArrowUp")
    expect(follow).to_have_attribute("aria-pressed", "false")


def test_a_map_leaves_the_wheel_to_a_page_that_scrolls(stack, laptop):
    laptop.set_viewport_size({"width": 1366, "height": 500})
    Player(laptop, f"{stack.url}/line", STATIONS).show(trains=[train("mid", 139.1)])
    expect(laptop.locator(".marks text", has_text="Cedar")).to_have_count(1)
    whole_px = span_px(laptop)
    dot(laptop, "mid").hover()
    laptop.mouse.wheel(0, 200)
    expect(laptop.get_by_text("click the map or hold Ctrl")).to_be_visible()
    eventually(lambda: laptop.evaluate("scrollY"))
    assert span_px(laptop) == pytest.approx(whole_px)
    laptop.keyboard.down("Control")
    laptop.mouse.wheel(0, 200)
    eventually(lambda: span_px(laptop) < 0.8 * whole_px)


def test_one_finger_scrolls_the_page_and_two_zoom_the_map(stack, phone):
    phone.set_viewport_size({"width": 390, "height": 560})
    Player(phone, f"{stack.url}/line", STATIONS).show(trains=[])
    expect(phone.locator(".marks text", has_text="Cedar")).to_have_count(1)
    whole_px, screen = span_px(phone), phone.context.new_cdp_session(phone)

    def touch(*moves):
        for n, fingers in enumerate(moves):
            points = [{"x": x, "y": y} for x, y in fingers]
            kind = "touchMove" if n else "touchStart"
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    touch(*([(100 + 8 * n, 450), (290 - 8 * n, 450)] for n in range(8)))
    eventually(lambda: span_px(phone) < 0.6 * whole_px)
    west_px = track_px(phone)[0][0]
    touch(*([(200 + 3 * n, 500 - 15 * n)] for n in range(8)))
    eventually(lambda: phone.evaluate("scrollY"))
    assert track_px(phone)[0][0] == west_px


@pytest.mark.parametrize(("live", "ended"), [(1, 1), (12, 30)])
def test_banners_leave_a_phone_four_fifths_with_a_live_conflict_first(stack, phone, live, ended):
    player = Player(phone, stack.url)
    player.show(system=[SYSTEM | {"lag_s": 90}], **conflicts(live, ended))
    newest = phone.get_by_role("alert").first
    expect(newest).to_contain_text(f"Lane {live + ended - 1}")
    for inside in (phone.locator(".conflicts"), phone.get_by_role("main")):
        expect(inside.locator("summary", has_text="ended")).to_have_count(1)
        expect(inside.get_by_role("button", name="Acknowledge")).to_have_count(live)
    expect(phone.locator(".matters > li").first).to_contain_text(f"Lane {ended}")
    phone.get_by_role("button", name="Look back").tap()
    expect(phone.get_by_role("region", name="Looking back")).to_be_visible()
    phone.evaluate("document.querySelector('.conflicts details').open = true")
    assert phone.locator(".banners").bounding_box()["height"] <= 844 / 5
    expect(newest).to_be_in_viewport(ratio=1)
    assert clipped(phone) == []


def test_the_worst_rows_come_first_but_only_a_conflict_moves_under_the_pointer(stack, laptop):
    player = Player(laptop, stack.url, STATIONS)
    rows = [train("a", 139.0), train("b", 139.03, speed_mps=20)]
    late = {"id": "late:1", "kind": "late", "urgency": 5, "subject": "trip", "name": "1A01"}
    player.show(trains=rows, attention=[late], system=[SYSTEM])
    trains = laptop.get_by_role("region", name="Trains")
    expect(trains.locator("td.words")).to_have_text(["At Alder", "3 km from Alder"])
    unused = laptop.get_by_role("region", name="Crossings")
    assert unused.bounding_box()["height"] < 80 < 400 < trains.bounding_box()["height"]

    trains.get_by_role("link", name="a", exact=True).hover()
    player.show(trains=[rows[0], rows[1] | {"stale": True}])
    expect(trains).to_contain_text("Stale")
    expect(trains.get_by_role("rowheader")).to_have_text(["a", "b"])
    laptop.get_by_role("link", name="1A01").hover()
    expect(trains.get_by_role("rowheader")).to_have_text(["b", "a"])
    player.show(attention=[late, *conflicts(1, 0)["attention"]])
    expect(laptop.locator(".matter").first).to_contain_text("Conflict")


def test_the_top_bar_says_so_until_a_sound_can_come(laptop):
    off = laptop.get_by_role("button", name="Sound off")
    off.click()
    expect(off).to_have_count(0)
    # As a browser does that has not been touched. One that is driven counts as touched.
    laptop.add_init_script(
        """window.AudioContext = class extends AudioContext {
          constructor() { super(); this.suspend(); }
          resume() { return window.event?.type === "click" ? super.resume() : Promise.resolve(); }
        }"""
    )
    laptop.reload()
    expect(off).to_have_attribute("title", re.compile("only after a click"))
    laptop.get_by_role("heading", name="Railweb").click()
    expect(off).to_have_count(0)


LONG = "<span style='white-space: nowrap'>Wrocław Wojnów Wschodni</span>"


@pytest.mark.parametrize(
    ("check", "html", "fault"),
    [
        (clipped, f"<p style='width: 5em; overflow: hidden'>{LONG}", "cut off by p"),
        (clipped, f"<p style='width: 5em; overflow: auto'>{LONG}", "scrolls sideways"),
        (clipped, f"<table><td style='max-width: 2em'>{LONG}", "cut off by td"),
        (clipped, "<p style='height: 1em; overflow: hidden'>a<br>b", "the height of p"),
        (clipped, "<input style='margin-left: 95vw'>", "the screen"),
        (clipped, "<svg width=20><text y=20>Wrocław</text></svg>", "cut off by svg"),
        (clipped, "<p style='height: 1em; overflow: auto'>a<br>b", None),
        *(
            (code_names, f"<p>It is {code}.", "code")
            for code in ("ec_link", "0to1", "undefined", "NaN", "null", "[object Object]", "{n}")
        ),
        (code_names, "<p>がec_linkで", "code"),
        (code_names, "<input aria-label='all_repeaters'>", "code"),
        (code_names, "<code>ec_link</code> stop_times.txt 60235_2023 <p hidden>NaN", None),
        (serious_faults, "<button></button>", "button-name"),
    ],
)
def test_each_check_of_the_walk_can_fail(browser, check, html, fault):
    with browser.new_page() as page:
        page.set_content(f"<!doctype html><html lang=en><title>Page</title><main>{html}</main>")
        faults = check(page)
    assert any(fault in one for one in faults) if fault else faults == []


def test_the_walk_finds_a_fault_that_is_two_links_away_and_only_on_a_phone(browser):
    url = "http://127.0.0.1"
    pages = {"": "<a href=/a>A</a>", "a": "<a href=/b>B</a>", "b": "<input style='width: 500px'>"}
    start = "<!doctype html><html lang=en><title>Page</title>"
    with browser.new_page() as page:
        page.route(
            "**/*",
            lambda route: route.fulfill(
                body=start + pages.get(route.request.url.removeprefix(f"{url}/"), ""),
                content_type="text/html",
            ),
        )
        faults = Walk(page, url).everywhere()
    assert {fault.partition(":")[0] for fault in faults if "screen" in fault} == {"/b at 390"}
