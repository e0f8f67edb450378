"""Real processes, real recordings and a real browser."""

from tests.support.whole_loop import Feeds, a_repair_teaches_every_screen, every_panel_changes


def test_the_whole_loop_on_real_recordings(recordings, stack, browser):
    audio, brussels = recordings / "audio", recordings / "gnss/rail_brussels"
    # Two passes of freight trains, by one recordist: the model learns one and must hear the other.
    learnt, heard = (sorted(audio.glob(f"esc50/train/2-{n}-*")) for n in (122066, 122067))
    road = sorted(audio.glob("idmt_stereo/*ME_CH12.mp3"))
    feeds = Feeds(
        network=brussels / "network_airport.geojson.gz",
        fixes=brussels / "log_28876_L36-B.csv",
        last_track="88_L_9748",
        stop_events=[
            recordings / "delay/weymouth/events.csv.gz",
            *("--since", "2018-03-06T03:00Z", "--until", "2018-03-06T23:30Z"),
        ],
        running_trip="20180306",
        alarms=[
            recordings / "alarms/wind_gpl3/event_data.csv",
            *("--column", "device=turbine_num"),
        ],
        failed_device="21",
        sounds_to_learn=dict.fromkeys(learnt, "train") | dict.fromkeys(road[:3], "car"),
        road_sounds=road[3:],
        train_sounds=heard,
    )
    every_panel_changes(stack, browser, feeds)
    a_repair_teaches_every_screen(stack, browser)
