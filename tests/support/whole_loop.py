"""One browser story, told on real recordings and again on simulated ones."""

import re
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import expect

from tests.support.frames import ago, alarm, fix, write_csv
from tests.support.scenes import Scene


@dataclass
class Feeds:
    network: Path
    fixes: Path
    last_track: str
    stop_events: list  # the agent's arguments
    running_trip: str
    alarms: list
    failed_device: str
    sounds_to_learn: dict  # file: label
    road_sounds: list
    train_sounds: list


def every_panel_changes(stack, browser, feeds):
    with stack.page(browser, "viewer") as page:
        crossings, trains, delays, parts = (
            page.get_by_role("region", name=name, exact=True)
            for name in ("Crossings", "Trains", "Delays", "Parts to replace")
        )
        expect(trains).to_contain_text("No train has reported")
        stack.run("import", "track", feeds.network)
        stack.replay("fixes", feeds.fixes, "--source", "unit-1", "--pace", 0)
        train = trains.get_by_role("row", name="unit-1")
        expect(train).to_contain_text(feeds.last_track)
        expect(train).to_contain_text(re.compile(r"\d\.\d{3} km.*\d km/h"))

        expect(delays).to_contain_text("No trip is reported")
        stack.replay("stop-events", *feeds.stop_events, "--pace", 0)
        expect(delays).to_contain_text(feeds.running_trip)
        expect(delays).to_contain_text(re.compile("carried forward|recent running"))
        assert all(f["low_s"] <= f["delay_s"] <= f["high_s"] for f in stack.items("forecasts"))

        expect(parts).to_contain_text("No open incident")
        stack.replay("alarms", *feeds.alarms, "--source", "monitor-1", "--pace", 0)
        expect(
            parts.get_by_role("article", name=feeds.failed_device, exact=True).first
        ).to_be_visible()

        expect(crossings).to_contain_text("No crossing is being listened to")
        install_crossing(stack, feeds.sounds_to_learn)
        crossing = crossings.get_by_role("row", name="Mill Lane")
        expect(crossing).to_contain_text("Unknown")
        with stack.agent("audio", *feeds.road_sounds, *feeds.train_sounds, "--source", "mill-lane"):
            expect(crossing).to_contain_text(re.compile("Clear|Road traffic"))
            expect(crossing).to_contain_text("Train passing")
        expect(crossing).to_contain_text("Unknown")
    assert [feed for feed in stack.items("feeds") if feed["rejected"]] == []


def a_conflict_must_be_acknowledged(stack, browser):
    """On a track that runs north along 139 degrees east. The van and the train are simulated."""
    site = stack.folder / "farm.toml"
    site.write_text('[[crossings]]\nid = "farm/2"\nname = "Farm"\nlat_deg = 35.08\nlon_deg = 139\n')
    stack.run("import", "site", site)
    sound = Scene(90).car(2, -1).stall(7, 99).save(stack.folder / "van.wav")
    with (
        stack.page(browser, "dispatcher") as page,
        stack.agent("audio", sound, "--source", "farm/2"),
    ):
        page.get_by_role("link", name="Farm").click()
        expect(page.get_by_role("main")).to_contain_text("A vehicle is standing")
        expect(page.get_by_role("img", name="Where sound comes from")).to_be_visible()
        banner = page.get_by_role("complementary", name="Conflicts")
        expect(banner).to_have_count(0)
        stack.send(
            *(
                fix("unit-2", ago(s), lat_deg=35.073 - s * 1.8e-4, speed_mps=20)
                for s in (4, 3, 2, 1, 0)
            )
        )
        expect(banner).to_contain_text(re.compile(r"Conflict at Farm.*unit-2 in \d+"))
        expect(banner).to_contain_text("Not sure")
        banner.get_by_role("button", name="Acknowledge").click()
        expect(banner).to_contain_text("Acknowledged by dispatcher")
        main = page.get_by_role("main")
        page.once("dialog", lambda dialog: dialog.accept())
        main.get_by_role("button", name="The vehicle has gone").click()
        expect(banner).to_have_count(0)
        microphones = main.get_by_role("region", name="Microphones")
        expect(microphones.get_by_role("meter")).to_have_count(2)
        expect(microphones).to_contain_text("They are wired alike.")
        page.get_by_role("button", name="Mark wrong").first.click()
        expect(page.get_by_role("region", name="Heard")).to_contain_text("Wrong, says dispatcher")


def install_crossing(stack, sounds):
    labels = write_csv(
        stack.folder / "labels.csv", ({"file": f, "label": k} for f, k in sounds.items())
    )
    stack.run("crossing", "train", labels, "--out", stack.folder / "site.model")
    site = stack.folder / "site.toml"
    site.write_text('[[crossings]]\nid = "mill-lane"\nname = "Mill Lane"\nmodel = "site.model"\n')
    stack.run("import", "site", site)


def a_repair_teaches_every_screen(stack, browser):
    stack.send(
        *(alarm(d, sign, ago(5)) for d in ("EC-1", "EC-2") for sign in ("encoder", "ec_link"))
    )
    with stack.page(browser, "maintainer") as crew, stack.page(browser, "viewer") as wall:
        for page in (crew, wall):
            for device in ("EC-1", "EC-2"):
                page.get_by_role("article", name=device).locator("summary").click()
                expect(iom2(page, device)).to_contain_text("3 %")
        expect(wall.get_by_role("button", name="IOM2 fixed it")).to_have_count(0)

        iom2(crew, "EC-1").get_by_role("button", name="IOM2 fixed it").click()

        for page in (crew, wall):
            expect(page.get_by_role("article", name="EC-1")).to_have_count(0)
            expect(iom2(page, "EC-2")).to_contain_text("33 %")


def iom2(page, device):
    return page.get_by_role("article", name=device).get_by_role("row", name="IOM2")
