"""When a sensor is called working, and when it is told of."""

from railweb.agent.sensors import PATIENCE_S, Sensors, Watch, Watched


def test_one_that_is_not_understood_is_never_called_working_and_is_logged_once(later, caplog):
    watch, told = Watch(PATIENCE_S), []
    watch.advice = "Try another cable."
    sensors = Sensors([Watched([], "unit-12", "fix", watch=watch)])
    for _ in range(7):  # which leaves three seconds to reach the dashboard
        later(1)
        watch.heard("it is noise")
        sensors.log_changes()
        told += [sensor.state for sensor in sensors.now()]
    assert set(told) == {"garbled"}
    watch.understood()
    sensors.log_changes()
    assert caplog.messages == [
        "unit-12: the sensor is not understood: it is noise. Try another cable.",
        "unit-12: the sensor works now",
    ]


def test_one_that_speaks_every_half_minute_is_silent_only_when_it_misses_a_turn(later):
    watch = Watch(PATIENCE_S)
    for turn in range(4):
        watch.understood()
        later(0.1)
        watch.understood()
        later(29.9)
        assert watch.state()[0] == ("working" if turn else "silent")
    later(20)
    assert watch.state()[0] == "silent"


def test_an_outage_does_not_teach_patience(later):
    watch = Watch(PATIENCE_S)
    for step_s in (1, 50, 1, 1, 1, 7):
        watch.understood()
        later(step_s)
    assert watch.state()[0] == "silent"
