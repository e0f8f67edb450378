from detectors.markers.reader import Reader
from railweb.demo import line, markers, timetable


def test_a_demo_train_reads_each_marker_in_the_tunnel_where_it_lies():
    reader, reads, run = Reader(), [], timetable.run_at(0, 0)
    for start_s in range(round(run.calls[3].departure_s), round(run.calls[4].arrival_s)):
        for frame in markers.frames(0, start_s):
            moving = timetable.motion(0, frame.time.timestamp() + frame.data.span_s / 2)
            reads += reader.feed(frame.data.cloud(frame.time.timestamp()), moving.speed_mps)
    places_m = {
        r.id: timetable.motion(0, r.time_s).along_m + r.range_m for r in reads + reader.finish()
    }
    sites = [s for s in markers.SITES if s.up and line.TUNNEL_M[0] < s.along_m < line.TUNNEL_M[1]]
    assert len(sites) >= 3
    for site in sites:
        assert abs(places_m[site.pattern] - site.along_m) < 0.1
